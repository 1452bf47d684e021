"""Turns the words of a translation into its text, undoing what was done to the words of its input."""

from collections.abc import Callable, Sequence

from scfgkit.inputs.forms import InputForms
from scfgkit.inputs.lattice import Lattice
from scfgkit.text.rendering import Links, Rendering
from scfgkit.text.source_text import SourceSentence


def restored(
    target: Sequence[str], links: Callable[[], Links], lattice: Lattice, forms: InputForms
) -> tuple[str, Sequence[str]]:
    """The text of a translation, and the words that its tree shows. `links` gives its word alignment."""
    if forms.languages:
        source = lattice.sentence or SourceSentence([], forms.languages[0])
        terms = [rule for rule in lattice.rules if not rule.is_copy]
        given = {word for rule in terms for word in rule.target}
        hidden = {position for rule in terms if rule.is_exclusive for position in range(rule.start, rule.end)}
        rendering = Rendering(source, target, forms.languages[1], links, given, hidden)
        return rendering.text, rendering.words
    if forms.moses_languages:
        text = forms.moses_languages[1].text(list(target)) if target else ""
        return text, words if len(words := text.split(" ")) == len(target) else target
    words = list(map(forms.respelling.unspell, target))
    if forms.projects_case and any(word[0].isupper() for word in lattice.written):
        for i, j in links().alignment():
            words[j] = _cased_like(lattice.written[i], words[j], i > 0 or j == 0)
    return " ".join(words), words


def _cased_like(source: str, target: str, passes_initial: bool) -> str:
    """A sentence's first capital says nothing about its word, so it does not follow that word to a later place."""
    if all(map(str.isupper, source)):
        return target.upper()
    return target[:1].upper() + target[1:] if source[0].isupper() and passes_initial else target
