"""Warns once of spaces that look like the ordinary one, but do not separate words, and of missing spaces."""

import re
import unicodedata
from collections.abc import Iterable

from scfgkit.log import logger
from scfgkit.text.unspaced import REMEDY, is_unspaced

# Unicode's white space, the zero-width space, and the two zero-width no-break spaces.
_UNUSUAL = re.compile("[^\\S \t\r\n]|[\u180e\u200b\u2060\ufeff]")


class SpaceCheck:
    """Looks for such spaces in unknown words only, since a grammar may well have such a space within a word."""

    def __init__(self) -> None:
        self._has_warned = False

    def note(self, unknown_words: Iterable[str]) -> None:
        for word in unknown_words:
            if not self._has_warned and (space := _UNUSUAL.search(word)):
                self._has_warned = True
                name = unicodedata.name(space[0], "a control character").lower()
                advice = "only ordinary spaces and tabs separate words, so replace or remove such spaces"
                logger.warning("the unknown input word %r holds U+%04X (%s); %s", word, ord(space[0]), name, advice)
            if not self._has_warned and is_unspaced([word]):
                self._has_warned = True
                logger.warning("the unknown input word %r seems to be text without spaces; %s", word[:40], REMEDY)
