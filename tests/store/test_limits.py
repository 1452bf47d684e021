"""What only huge grammars reach, reached with small ones."""

import resource
from collections import Counter

import engines
import pytest
from stores import CRAMPED, compile_cramped, random_rules, start_child, status_of
from support import TOY, write

from scfgkit import Decoder, Gap, Grammar, Rule, compile_grammar
from scfgkit.rules.records import pattern_of
from scfgkit.rules.table import TableParser
from scfgkit.scoring import shortlists
from scfgkit.scoring.rule_cache import RuleCache
from scfgkit.store import sorted_runs
from scfgkit.store.budget import Budget
from scfgkit.store.compiler import compile_with
from scfgkit.store.manifest import read_manifest
from scfgkit.store.reader import Store
from scfgkit.store.writer import Geometry, StoreWriter

RULES = random_rules(200)
FOLLOWERS = 0xFFFF


@pytest.mark.parametrize("first_block", [2**15 - 5, 2**16 - 5, 2**31 - 1000])
def test_locations_beyond_32_bits(tmp_path, first_block):
    """A location is a block's number times 2^16, so these cross 2^31 and 2^32, and near the end of the range."""
    compile_grammar(RULES, tmp_path / "plain")
    compile_cramped(RULES, tmp_path / "far", first_block=first_block)
    assert Counter(Grammar(tmp_path / "far")) == Counter(RULES)
    plain, far = (Decoder(tmp_path / name).n_best("a b c d e", 20) for name in ("plain", "far"))
    assert plain == far != []


@pytest.mark.parametrize("limit", [2**31, 2**32])
def test_counts_beyond_32_bits(tmp_path, monkeypatch, limit):
    def writer_far_on(*arguments):
        writer = StoreWriter(*arguments)
        writer.rules = limit - 5
        return writer

    monkeypatch.setattr(sorted_runs, "StoreWriter", writer_far_on)
    compile_grammar(RULES, tmp_path / "store")
    assert len(Grammar(tmp_path / "store")) == limit - 5 + len(RULES)


def test_a_block_beyond_4_gigabytes_into_the_file(tmp_path):
    """The block is moved there by hand, leaving a hole that takes no disk space."""
    rules = random_rules(500)
    compile_grammar(rules, tmp_path / "store")
    database, item = tmp_path / "store" / "targets.lmdb", b"\1\0\5\0r\0\0\0\1"
    data, page_size = database.read_bytes(), resource.getpagesize()
    start = data.index(item) + len(item)
    page = int.from_bytes(data[start : start + 8], "little") + 2**32 // page_size
    with database.open("r+b") as file:
        file.seek(2**32)
        file.write(data)
        file.seek(start)
        file.write(page.to_bytes(8, "little"))
        file.seek(page * page_size - 2**32)
        file.write(bytes(100))
    manifest = read_manifest(tmp_path / "store")
    manifest.files["targets.lmdb"]["size"] += 2**32
    manifest.write(tmp_path / "store")
    assert Counter(Grammar(tmp_path / "store")) == Counter(rules)


def test_more_shards_and_runs_than_a_process_may_open_files(tmp_path):
    def work():
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        budget = Budget.of()._replace(run_bytes=1, shard_bytes=1, geometry=Geometry(bucket_bytes=0))
        compile_with(TableParser(), RULES, tmp_path / "store", budget)
        assert Counter(Grammar(tmp_path / "store")) == Counter(RULES)

    assert status_of(start_child(work)) == 0
    assert len(list(tmp_path.glob("store/*.marisa"))) > 100


@pytest.mark.parametrize("bucket_bytes", [0, 60, 300, 4096])
def test_the_trie_is_the_same_however_much_of_it_lies_in_buckets(tmp_path, bucket_bytes):
    """Also with long shared prefixes, and with words that sort before the end of a pattern."""
    rules = random_rules(150, longest=6)
    sources = [("a",) * length + end for length in (7, 8, 9, 20, 150) for end in ((), ("\1",), ("b",), ("\1", "c"))]
    rules += [Rule("X", source, (), (1.0,)) for source in sources]
    budget = CRAMPED._replace(run_bytes=5000, shard_bytes=30_000, geometry=Geometry(200, bucket_bytes))
    compile_with(TableParser(), rules, tmp_path / "store", budget)
    store = Store(tmp_path / "store")
    assert Counter(Grammar(tmp_path / "store")) == Counter(rules)
    prefixes = {pattern_of(rule.source[:length]) for rule in rules for length in range(len(rule.source) + 1)}
    patterns = {pattern_of(rule.source) for rule in rules}
    for prefix in prefixes:
        assert (store.node(prefix) > FOLLOWERS) == (prefix in patterns)
        longer = [prefix + pattern_of([symbol]) for symbol in [*"abcdefz\1", Gap("X", 0)]]
        assert [bool(store.node(key)) for key in longer] == [key in prefixes for key in longer]
        assert bool(store.node(prefix) & FOLLOWERS) == any(key in prefixes for key in longer)


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Two groups with 5,000 targets each, many of them tied."""
    folder = tmp_path_factory.mktemp("crowded")
    words = ["the", "cat", "dog", "house", "blue"]
    lines = [
        f"de [X][{label}] [X] ||| {words[n % 5]} w{n} [X][{label}] [X] ||| {(n * 37 % 101 + 1) / 101:.4f} ||| 1-2"
        for n in range(5000)
        for label in "XY"
    ]
    compile_grammar(write(folder / "rules", *lines, "a [X] ||| cat [X] ||| 1", "a [X] ||| dog [Y] ||| 1"), folder / "s")
    return folder / "s"


@pytest.mark.parametrize("table_limit", [3, 0])
def test_a_crowded_source_side_is_read_once_though_the_cache_is_emptied(crowded, table_limit):
    decoder = engines.from_grammar(crowded, lm=TOY / "lm.arpa", table_limit=table_limit)
    cache = decoder.cache = RuleCache(decoder.model, rule_bytes=0)
    first = decoder.n_best("de a", 10)
    assert cache.rules_read() > 10_000
    assert decoder.n_best("de a", 10) == first
    assert 0 < cache.rules_read() < 20


def test_full_shortlists_drop_what_saves_least(monkeypatch):
    monkeypatch.setattr(shortlists, "SHORTLIST_BYTES", 3000)
    lists = shortlists.Shortlists()
    for location, rules_read in enumerate([100_000, 300, 400, 500]):
        lists.add((location, False), bytes(1000), rules_read)
    assert [(location, False) in lists.lists for location in range(4)] == [True, False, False, True]
