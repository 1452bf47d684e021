"""Trees and alignments as treebanks, parsers and annotators write them, against their plain forms."""

import gzip
import random

import nltk
import pytest
from support import ROOT, write

from scfgkit import FileError, extract_grammar
from scfgkit.training.extract.treebank import read_tree

CORPUS = ROOT / "examples" / "corpus"
SOURCE, TREES, ALIGNMENT = (
    (CORPUS / f"train.{name}").read_text(encoding="utf-8").splitlines() for name in ("fr", "trees", "align")
)
TREE = "(S (A x) (B y))"


def extracted(folder, source, target, alignment, method="ghkm"):
    files = [write(folder / name, *lines) for name, lines in (("src", source), ("tgt", target), ("align", alignment))]
    extract_grammar(method, *files, folder / "out")
    return gzip.decompress((folder / "out" / "rules.gz").read_bytes()), (folder / "out" / "glue").read_bytes()


def with_empty_elements(text):
    tree, generator = nltk.Tree.fromstring(text), random.Random(text)
    for node in list(tree.subtrees(lambda node: node.height() > 2)):
        empty = generator.choice(["(-NONE- 0)", "(NP-SBJ (-NONE- *-1))", "(SBAR (-NONE- 0) (S (-NONE- *T*-2)))"])
        node.insert(generator.randint(0, len(node)), nltk.Tree.fromstring(empty))
    return tree.pformat(margin=10**6)


def indented(text):
    return nltk.Tree.fromstring(text).pformat(margin=30)


def as_markup(text, between=" "):
    def tagged(node):
        inside = node if isinstance(node, str) else between.join(map(tagged, node))
        return inside if isinstance(node, str) else f'<tree label="{node.label()}">{between}{inside}{between}</tree>'

    return tagged(nltk.Tree.fromstring(text))


@pytest.mark.parametrize(
    "rewrite",
    [
        with_empty_elements,
        indented,
        lambda text: f"\n( {indented(with_empty_elements(text))}\n)\n".replace("\n", "\r\n"),
        lambda text: text.replace(" (", "\n("),
        lambda text: text + "\n",
        lambda text: as_markup(with_empty_elements(text)),
        lambda text: as_markup(text, "\n"),
    ],
    ids=["empty elements", "indented", "treebank", "unindented", "spaced", "markup with empty elements", "tag a line"],
)
def test_layouts_give_the_same_grammar(tmp_path, rewrite):
    expected = extracted(tmp_path, SOURCE, TREES, ALIGNMENT)
    assert extracted(tmp_path, SOURCE, map(rewrite, TREES), ALIGNMENT) == expected


def test_a_short_first_tree_and_failed_parses_among_indented_trees(tmp_path):
    source, alignment = ["a", "b", "c", "( a )"], ["0-0", "0-0", "0-0", "0-0 1-1 2-2"]
    plain = ["(S (A x))", "", "", "(S (P -LRB-) (A x) (P -RRB-))"]
    spread = ["(S (A x))", "", "(())", "", "(ROOT ())", "", "(S", "  (P ()", "  (A x)", "  (P )))"]
    assert extracted(tmp_path, source, spread, alignment) == extracted(tmp_path, source, plain, alignment)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("(S (P () (A x) (P )) (B y))", "(S (P -LRB-) (A x) (P -RRB-) (B y))"),
        ("(S (N (A x) (-RRB- ))) (N (-LRB- ()))", "(S (N (A x) (-RRB- -RRB-)) (N (-LRB- -LRB-)))"),
        ("( (S (A x)) (. .))", "(TOP (S (A x)) (. .))"),
        ("((S (A x))(. .))", "(TOP (S (A x)) (. .))"),
        ("( (S (A x)) (S (-NONE- *)))", "(S (A x))"),
        ("(S(A x)(SYM *)(N (-NONE- *U*)))", "(S (A x) (SYM *))"),
    ],
)
def test_trees_that_can_be_read_for_certain(written, meant):
    truth = nltk.Tree.fromstring(meant)
    tree = read_tree(written)
    assert tree.words == [{"-LRB-": "(", "-RRB-": ")"}.get(word, word) for word in truth.leaves()]
    nodes = zip(tree.labels, tree.starts, tree.ends, strict=True)
    assert [(label, end - start) for label, start, end in nodes] == [
        (node.label(), len(node.leaves())) for node in truth.subtrees()
    ]


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("(S (A member(s)) (B y))", "may be a word or a node"),
        ("(S (A (s)he) (B y))", "may be a word or a node"),
        ("(S (A (a)) (B y))", "may be a word or a node"),
        ("( S ( P ( ) ( A x ) ( P ) ) ( B y ) )", "may be a word or a node"),
        ("(S (A :-() (A x) (B :-)))", "may be a word or a node"),
        ("(S (LS a)) (B y))", "never opened"),
        ("(S (NP *T*-1) (A x) (B y))", "looks like an empty element"),
        ('<tree label="S"> x y <tree label="A" span="0"/> </tree>', "with a span"),
    ],
)
@pytest.mark.parametrize("first", [TREE, "(S\n (A x)\n (B y))\n"])
def test_a_tree_in_doubt_is_refused_at_its_line(tmp_path, first, tree, cause):
    with pytest.raises(FileError, match=f"tgt:{first.count(chr(10)) + 2}: .*{cause}"):
        extracted(tmp_path, ["a b"] * 3, [first, tree, TREE], ["0-0"] * 3)


def test_faults_among_trees_over_several_lines(tmp_path):
    tree = "(S\n (A x)\n (B y))"
    with pytest.raises(FileError, match=r"tgt:4: .*1 still open"):
        extracted(tmp_path, ["a b"] * 3, [tree, tree[:-1], tree], ["0-0"] * 3)
    with pytest.raises(FileError, match=r"tgt: .* has 2 sentences, but .*src has 3"):
        extracted(tmp_path, ["a b"] * 3, [tree, "", tree], ["0-0"] * 3)
    with pytest.raises(FileError, match=r"align:2: .*don't count a tree's empty elements"):
        extracted(tmp_path, ["a b"] * 2, [tree, "(S (-NONE- 0)\n (A x) (B y))"], ["0-0", "0-1 1-2"])
    with pytest.raises(FileError, match="tgt:1: this is a tree"):
        extracted(tmp_path, ["a b"], [tree], ["0-0"], "hiero")


def test_possible_links_count_as_links(tmp_path):
    expected = extracted(tmp_path, ["a b c"], ["x y z"], ["0-1 1-0 2-2"], "hiero")
    assert extracted(tmp_path, ["a b c"], ["x y z"], ["0p1 1?0 2-2"], "hiero") == expected
