"""The outcome of ranking patterns with very many rules, kept when the rule cache is emptied."""

import heapq

SHORTLIST_BYTES = 8 << 20
ENTRY_BYTES = 300  # what Python spends on keeping one

Key = tuple[int, bool]  # a pattern's location, and whether it was ranked for trees


class Shortlists:
    """Of one table under one set of weights. When it is full, those go that save the least reading per byte."""

    def __init__(self) -> None:
        self._lists: dict[Key, bytes] = {}
        self._by_saving: list[tuple[float, Key]] = []
        self._size = 0

    def get(self, key: Key) -> bytes | None:
        return self._lists.get(key)

    def add(self, key: Key, shortlist: bytes, rules_read: int) -> None:
        self._lists[key] = shortlist
        self._size += ENTRY_BYTES + len(shortlist)
        heapq.heappush(self._by_saving, (rules_read / (ENTRY_BYTES + len(shortlist)), key))
        while self._size > SHORTLIST_BYTES:
            self._size -= ENTRY_BYTES + len(self._lists.pop(heapq.heappop(self._by_saving)[1]))
