"""The names of the files that `train` writes in its folder."""

from dataclasses import dataclass

from scfgkit.training.corpus.cleaner import CorpusRow
from scfgkit.training.extract.system_files import CONFIG, GLUE, RULES

SIDES, SETS = ("source", "target"), ("train", "dev", "test")

STORE, LM = "rules.store", "lm.bin"
LANGUAGES = [f"language.{side}" for side in SIDES]


def _columns(stem: str, columns: tuple[str, ...] = CorpusRow._fields) -> list[str]:
    return [f"{stem}.{column}" for column in columns]


CLEAN, ADDED = _columns("work/clean"), _columns("work/added")
TOKENISED = {name: _columns(f"work/{name}") for name in SETS}
TRANSLATIONS = "work/test.translations"
TUNING = "work/.tuning"  # a folder that keeps the rounds of an unfinished run


@dataclass
class Build:
    """The files of one pass from a training set to a grammar and a language model."""

    work: str  # the folder of its intermediate files
    system: str  # the folder of the files that decoding needs; it is empty for the system that is published
    title: str = ""  # This ends the titles of its steps.

    def __post_init__(self) -> None:
        self.pairs = _columns(f"{self.work}train")
        self.words = _columns(f"{self.work}words", (*SIDES, "unspaced"))
        self.linked = _columns(f"{self.work}linked", (*SIDES, "alignment"))
        self.alignment, self.rules = f"{self.work}eflomal.alignment", self.work + RULES
        self.store, self.glue, self.lm, *self.languages = (self.system + name for name in (STORE, GLUE, LM, *LANGUAGES))

    def files(self) -> list[str]:
        work = [*self.pairs, *self.words, *self.linked, self.alignment, self.rules]
        return [*work, self.store, self.glue, self.lm, *self.languages]


# A large corpus has one build. A small one has a first without the sets that are set aside, and a final one with them.
ONLY, FIRST, FINAL = Build("work/", ""), Build("work/", "work/first/"), Build("work/all/", "", ", from all pairs")

_ALL = [CONFIG, *CLEAN, *ADDED, *TOKENISED["dev"], *TOKENISED["test"], TRANSLATIONS]
FILES = list(dict.fromkeys([*_ALL, *ONLY.files(), *FIRST.files(), *FINAL.files()]))
