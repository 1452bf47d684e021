"""The outcome of ranking patterns with very many rules, kept when the rule cache is emptied."""

import heapq

SHORTLIST_BYTES = 8 << 20
ENTRY_BYTES = 300  # an estimate of what Python's objects add to each shortlist

Key = tuple[int, bool]  # a pattern's location, and whether it was ranked for trees


class Shortlists:
    """One table's shortlists under fixed weights. When full, it drops those with the fewest rules read per byte."""

    def __init__(self) -> None:
        self.lists: dict[Key, bytes] = {}
        self._by_saving: list[tuple[float, Key]] = []
        self._size = 0

    def add(self, key: Key, shortlist: bytes, rules_read: int) -> None:
        self.lists[key] = shortlist
        self._size += ENTRY_BYTES + len(shortlist)
        heapq.heappush(self._by_saving, (rules_read / (ENTRY_BYTES + len(shortlist)), key))
        while self._size > SHORTLIST_BYTES:
            self._size -= ENTRY_BYTES + len(self.lists.pop(heapq.heappop(self._by_saving)[1]))
