"""Undoes, in a translation, what was done to the words of its input."""

from dataclasses import replace
from typing import Any, ClassVar, Protocol, TypeVar

from scfgkit.inputs.forms import InputForms
from scfgkit.inputs.lattice import Lattice


class _Aligned(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def text(self) -> str: ...
    @property
    def alignment(self) -> tuple[tuple[int, int], ...]: ...


Aligned = TypeVar("Aligned", bound=_Aligned)


def restored(translation: Aligned, lattice: Lattice, forms: InputForms) -> Aligned:
    """The translation with its escapes turned back and, if the model asks for it, the capitals of its source."""
    text = translation.text
    if forms.respelling.escapes:
        text = " ".join(map(forms.respelling.unspell, text.split(" ")))
    if forms.projects_case and any(word[0].isupper() for word in lattice.written):
        words = text.split(" ")
        for source, target in translation.alignment:
            words[target] = _cased_like(lattice.written[source], words[target], source > 0 or target == 0)
        text = " ".join(words)
    if forms.languages and text:
        text = forms.languages[1].text(text.split(" "))
    return translation if text == translation.text else replace(translation, text=text)


def _cased_like(source: str, target: str, passes_initial: bool) -> str:
    """A sentence's first capital says nothing about its word, so it does not follow that word to a later place."""
    if all(map(str.isupper, source)):
        return target.upper()
    return target[:1].upper() + target[1:] if source[0].isupper() and passes_initial else target
