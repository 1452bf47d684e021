import gzip
import itertools

import pytest
from support import write

from scfgkit import Grammar, RuleError, compile_grammar, prune_scope, read_rules

PATTERNS = ["".join(symbols) for length in range(1, 7) for symbols in itertools.product("aX", repeat=length)]


def line(pattern):
    side = " ".join("[X][X]" if symbol == "X" else symbol for symbol in pattern)
    return f"{side} [X] ||| {side} [X] ||| 1 ||| " + " ".join(f"{i}-{i}" for i in range(len(pattern)))


def scope(pattern):
    """The boundaries that touch no word."""
    return sum("a" not in pattern[max(0, position - 1) : position + 1] for position in range(len(pattern) + 1))


def test_the_definition_on_known_cases():
    assert [scope(pattern) for pattern in ["a", "aXa", "aX", "XaX", "XX", "XXX", "XXXa"]] == [0, 0, 1, 2, 3, 4, 3]


@pytest.mark.parametrize("prefix_scope", [False, True])
@pytest.mark.parametrize("max_scope", [0, 2, 3])
def test_pruning_agrees_with_the_definition(tmp_path, max_scope, prefix_scope):
    table = write(tmp_path / "rules", *map(line, PATTERNS))
    scopes = [max(scope(p[:end]) for end in range(1 if prefix_scope else len(p), len(p) + 1)) for p in PATTERNS]
    expected = [line(pattern) for pattern, value in zip(PATTERNS, scopes, strict=True) if value <= max_scope]
    options = {"max_scope": max_scope, "prefix_scope": prefix_scope}

    report = prune_scope(table, tmp_path / "out", **options)
    assert (tmp_path / "out").read_text().splitlines() == expected
    assert report.scopes == {value: scopes.count(value) for value in set(scopes)}
    assert (report.kept, report.dropped) == (len(expected), len(PATTERNS) - len(expected))
    for source in (table, read_rules(table)):
        assert compile_grammar(source, tmp_path / "store", **options).dropped == report.dropped
        assert set(Grammar(tmp_path / "store")) == set(read_rules(tmp_path / "out"))


def test_surviving_lines_keep_their_bytes(tmp_path):
    first, last = "é  [X]\t|||b [X] ||| 1.000 |||  ||| \r\n".encode(), b"z [X] ||| z [X] ||| 1e-1"
    (tmp_path / "rules").write_bytes(first + line("XXX").encode() + b"\n" + last)
    prune_scope(tmp_path / "rules", tmp_path / "out.gz")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == first + last


def test_pruning_in_place_loses_nothing_on_an_error(tmp_path):
    table = write(tmp_path / "rules", line("a"), line("XXX"), "bad")
    before = table.read_bytes()
    with pytest.raises(RuleError, match="rules:3"):
        prune_scope(table, table)
    assert table.read_bytes() == before
    assert prune_scope(table, table, skip_bad=True).skipped == 1
    assert table.read_text() == line("a") + "\n"
    assert list(tmp_path.iterdir()) == [table]
