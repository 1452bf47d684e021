"""Lark and llguidance accept what a grammar writes, and nothing else."""

import json
import random
import re
from decimal import Decimal
from functools import cache
from itertools import product

import lark
import llguidance
import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, TOY, run, scratch, write

from scfgkit import ConfigError, Decoder, Grammar, convert, sample

EXAMPLES = ROOT / "examples"
AWKWARD = "ab \"'\\/[]^-&~|#{}()*+?.é猫😀\u0600\u2028\x7f\t\x01"


class Bytes:
    """A vocabulary with a token for each byte."""

    tokens = (*(bytes([code]) for code in range(256)), b"<end>")
    eos_token_id, bos_token_id, special_token_ids = 256, None, (256,)

    def __call__(self, text):
        return list(text if isinstance(text, bytes) else text.encode())


@cache
def tokenizer():
    return llguidance.LLTokenizer(llguidance.TokenizerWrapper(Bytes()))


class Exported:
    """One side of a grammar in both notations. `accepts` asks Lark, and llguidance about both, and they must agree."""

    def __init__(self, grammar, with_lark=True, **options):
        grammar = Grammar.from_text(grammar) if isinstance(grammar, str) else grammar
        with scratch() as folder:
            for to in ("lark", "gbnf"):
                convert(grammar, folder / to, to, **options)
            self.texts = {to: (folder / to).read_bytes().decode() for to in ("lark", "gbnf")}
        self._lark = with_lark and lark.Lark(self.texts["lark"], ambiguity="forest")
        self._matchers = [
            llguidance.LLMatcher(tokenizer(), llguidance.grammar_from(to, text), log_level=0)
            for to, text in self.texts.items()
        ]
        assert [each.get_error() for each in self._matchers] == ["", ""], self.texts
        assert_no_left_recursion(self.texts["gbnf"])
        assert not re.search(r"\\x[0-9a-f]{2}[0-9A-Fa-f]", self.texts["gbnf"])  # xgrammar would read one character

    def accepts(self, text):
        copies = [each.deep_copy() for each in self._matchers]
        answers = [each.consume_tokens(list(text.encode())) and each.is_accepting() for each in copies]
        try:
            answers += [self._lark.parse(text) is not None] if self._lark else []
        except lark.UnexpectedInput:
            answers.append(False)
        assert len(set(answers)) == 1, (text, answers, self.texts)
        return answers[0]

    def accepted(self, texts):
        return set(filter(self.accepts, texts))


def assert_no_left_recursion(gbnf):
    """As llama.cpp demands. It looks past whatever can be empty."""
    bare = re.sub(r'"(?:\\.|[^"\\])+"|\[(?:\\.|[^\]\\])*\]\+?', "T", re.sub(r"(?m)^#.*\n", "", gbnf))
    bodies = dict(line.split(" ::= ") for line in bare.split("\n")[:-1])
    rows = {name: [row.split() for row in body.strip("()?").split("|")] for name, body in bodies.items()}
    corners, empty = {name: set() for name in rows}, {name for name, body in bodies.items() if body[-1] == "?"}
    size = -1
    while size < (size := len(empty) + sum(map(len, corners.values()))):
        for name, row in [(each, row) for each, own in rows.items() for row in own]:
            for symbol in row:
                corners[name] |= {symbol.rstrip("*")} | corners.get(symbol.rstrip("*"), set())
                if symbol not in empty and symbol[-1] != "*":
                    break
            else:
                empty.add(name)
    assert not [name for name in rows if name in corners[name]], gbnf


def near_misses(texts, alphabet, count=150):
    draw = random.Random(0)
    for text in draw.choices(sorted(texts), k=count):
        place = draw.randrange(len(text) + 1)
        yield text[:place] + draw.choice(["", *alphabet]) + text[place + draw.randrange(2) :]


@settings(max_examples=settings.default.max_examples // 2)
@given(st.randoms(use_true_random=True), st.booleans(), st.sampled_from(["source", "target"]))
def test_against_the_listed_language(random, is_exact, side):
    """The grammars have empty rules, loops, left recursion, omitted gaps, and words that start alike."""
    labels, words, longest = "SAB", ["a", "ab", "b", "a,"], 5
    rules = []
    for lhs in [*labels, *random.choices(labels, k=random.randint(2, 6))]:
        gaps = random.choices(labels, k=0 if lhs not in [rule[0] for rule in rules] else random.choice([1, 1, 2, 2, 4]))
        sides = [[*enumerate(gaps), *random.choices(words, k=random.choice([0, 0, 1, 1, 2]))] for _ in range(2)]
        source, target = (random.sample(each, len(each)) for each in sides)
        rules.append((lhs, source, target[random.random() < 0.2 :]))

    def written(symbols):
        return " ".join(repr(s) if isinstance(s, str) else f"{s[1]}:{s[0] + 1}" for s in symbols) or "''"

    lines = [f"{lhs} -> <{written(source)}, {written(target)}>" for lhs, source, target in rules]
    space = "" if is_exact and side == "target" else " "
    found, size = {label: set() for label in labels}, -1
    while size < (size := sum(map(len, found.values()))):
        for lhs, *sides in rules:
            texts = {""}
            for symbol in sides[side == "target"]:
                pairs = product(texts, [symbol] if isinstance(symbol, str) else found[symbol[1]])
                texts = {text for pair in pairs if len(text := space.join(filter(None, pair))) <= longest}
            found[lhs] |= texts
    exported = Exported("\n".join(["% output exact" * is_exact, *lines]), side=side)
    texts = {*random.sample(sorted(found["S"]), min(20, len(found["S"]))), "", "a", "ab", "a b"}
    texts |= {text for text in near_misses(texts, "ab, ", 30) if len(text) <= longest}
    assert exported.accepted(texts) == texts & found["S"]


@pytest.mark.parametrize("more", ["", "\nS -> '(' S ')'"], ids=["finite", "recursive"])
def test_a_greedy_lexer_loses_nothing(more):
    exported = Exported("S -> CITY 'jersey' | 'new york'\nCITY -> 'new' | 'new york' | 'newer'" + more)
    assert all(map(exported.accepts, ["new jersey", "new york", "new york jersey", "newer jersey"]))
    assert not any(map(exported.accepts, ["new", "newjersey", "new  jersey", "new york ", "newer york"]))
    text = "% output exact\n% wildcard W as json\n% wildcard B\nS -> <W, '=' W ';'> | '=\"no\",' | <B, B 'ing'>"
    exported = Exported(text + more)
    assert all(map(exported.accepts, ['="no";', '="no",', '="not";', "singing", "go going", '="not",ing']))
    assert not any(map(exported.accepts, ['="not",', "ing", "singin"]))


def test_commands(caplog):
    grammar, lists = EXAMPLES / "commands.scfg", {"ROOM": {"Back yard": "yard", "Zoë's": 'say "é"'}}
    pairs = list(sample(grammar, 40, lists=lists | {"TASK": ["call Dr. Lee", 'say "hi"\t\\ to  猫']}))
    exported = Exported(grammar, lists=lists)
    assert not caplog.text and all(exported.accepts(target) for _, target in pairs)
    decoder = Decoder(grammar, lists=lists)
    for text in exported.accepted(near_misses([target for _, target in pairs], '", 09a\\')):
        fields = json.loads(text)
        assert fields in ({"light": "yard"}, {"light": 'say "é"'}) or (
            set(fields) <= {"do", "minutes"} and 1 <= fields.get("minutes", 1) <= 600
        )
    exported = Exported(grammar, side="source", lists=lists)
    assert all(exported.accepts(source) for source, _ in pairs)
    assert all(decoder.n_best(text, 1) for text in exported.accepted(near_misses([s for s, _ in pairs], " a1")))
    assert not Exported(grammar).accepts('{"light": "yard"}') and "need ROOM are left out" in caplog.text


@pytest.mark.parametrize(
    ("grammar", "right", "wrong"),
    [
        ("S -> 'light' (~ 's')? | A ~? 'lamp'\nA -> 'a' | ''", "light|lights|alamp|a lamp|lamp", "light s| lamp"),
        ("S -> 'go' END 'on'\nEND -> ~ 'es' | 'far' | ~", "goes on|go far on|goon", "go es on|gofar on|go on"),
        ("% input characters\nS -> 'a b'+", "a b|a ba b", "ab|a b a b"),
        ("% input text\nS -> \"It's\" '猫が' ','? 'OK'", "it's 猫が, ok|it's猫がok", "its 猫が ok|it's 猫 ok"),
        ("S -> '<s>' root start '</s>'\nroot -> 'r'\nstart -> É | 1\nÉ -> 'e'\n1 -> 'f'", "r e|r f", "<s> r e </s>|r"),
        ("S -> ''", "", "a"),
        ("S -> 'a' | 'b' Gone | 'c' Loop\nLoop -> Loop 'c'", "a", "b|c|c c"),
        ("S -> " + " ".join(f"'{n}'?" for n in range(30)), "|0|3 17 29|" + " ".join(map(str, range(30))), "3 2|317"),
    ],
)
def test_spacing_and_names(grammar, right, wrong):
    assert Exported(grammar, side="source").accepted(f"{right}|{wrong}".split("|")) == set(right.split("|"))


@settings(max_examples=settings.default.max_examples // 4)
@given(st.lists(st.text(AWKWARD, min_size=1, max_size=4), min_size=1, max_size=20), st.booleans())
def test_text_stays_text(values, is_recursive):
    grammar = "% output exact\n% list L\nS -> L" + " | <'(' S, '\x01' S '\x01'>" * is_recursive
    exported = Exported(grammar, lists={"L": {f"w{n}": value for n, value in enumerate(values)}})
    assert exported.accepted([*values, *near_misses(values, AWKWARD, 20)]) == set(values)


@pytest.mark.parametrize(
    "numbers", ["0 to 9", "1 to 600", "-25 to 130 by 5", "-1.5 to 12 by 0.25", "7 to 1000 by 13", "-90 to -11 by 0.1"]
)
def test_numbers(numbers):
    first, last, step = map(Decimal, [*re.findall(r"[-0-9.]+", numbers), "1"][:3])
    listed = {f"{(first + n * step).normalize() + 0:f}" for n in range(int((last - first) / step) + 1)}
    texts = {*random.Random(0).choices(sorted(listed), k=100), *near_misses(listed, "0123456789-.", 300), "-0", "00"}
    assert Exported(f"% number N {numbers}\nS -> N").accepted(texts) == texts & listed


def test_a_huge_range_of_numbers():
    exported = Exported("% number N 1 to 999999999999999 by 7 as json\nS -> N")
    assert exported.accepted(['"700000000000001"', '"700000000000002"', "8"]) == {'"700000000000001"'}


@pytest.mark.parametrize("quoting", ["", "json", "sql"])
@pytest.mark.parametrize(
    ("pattern", "examples"),
    [
        ("[0-9]+:[0-9][0-9]", ["7:30", "12:05"]),
        (r"(?i)^(ab|c){2,3}\.x?$", ["ABc.", "ccab.X"]),
        (r"\p{Lu}\w*(?:-\d{2})*", ["Éa-12-34", "A"]),
        (r'[^a ]+?a{,2}[]"\\^/&~|-]', ["b'\"aa]", "\t\\", "é猫a/"]),
        ("[\\^a][\\^~][-1]\\^+", ["a^-^", "^~1^^"]),
        ("[ab]+[ab]+b{3}(a+)*{", ["abbbb{", "aabbbaa{"]),
    ],
)
def test_patterns(pattern, examples, quoting, caplog):
    quoted = {"": str, "json": lambda x: json.dumps(x, ensure_ascii=False), "sql": lambda x: f"'{x.replace(*SQL)}'"}
    exported = Exported(f"% pattern P '{pattern}' {'as' * bool(quoting)} {quoting}\nS -> P")
    texts = {*examples, *near_misses(examples, AWKWARD + "1Cx", 60)}
    expected = {quoted[quoting](text) for text in texts if regex.fullmatch(pattern, text) and "\x01" not in text}
    assert len(expected) >= len(examples) and not caplog.text
    assert exported.accepted(map(quoted[quoting], texts)) == expected


SQL = "'", "''"


@pytest.mark.parametrize(
    ("grammar", "right", "more", "note"),
    [
        (
            "S -> <A 'twice', A A>\nA -> 'x' | 'y'",
            "x x",
            "x y",
            "repeated gap may differ, as in `S -> <A 'twice', A A>",
        ),
        ("% pattern P '(.)\\1'\nS -> P", "xx", "xy", "more than P does"),
        ("% pattern P '(?!x)[xy]'\nS -> P", "y", "x", "more than P does"),
        ("% number N 0 to 999999999 by 86400\nS -> N", "86400", "86401", "can't express its step"),
    ],
)
def test_it_says_where_it_accepts_more(grammar, right, more, note, caplog):
    exported = Exported(grammar)
    assert exported.accepts(right) and exported.accepts(more)
    assert note in caplog.text and all(note in text for text in exported.texts.values())


def test_a_long_list_stays_within_the_limits_of_llguidance():
    draw = random.Random(0)
    names = [" ".join("".join(draw.choices("abcdefghij", k=5)) for _ in range(n % 3 + 1)) for n in range(4000)]
    exported = Exported("% list L\nS -> L | '(' S ')'", with_lark=False, lists={"L": names})
    assert exported.accepted([*names[:30], *(f"{name}a" for name in names[:30])]) == set(names[:30])


def test_the_command(tmp_path):
    done = run("convert", EXAMPLES / "japanese.scfg", "-o", "-", "--to", "lark", "--side", "source")
    assert lark.Lark(done.stdout).parse("Kim calls the teacher of the bird") and "for lark" in done.stderr
    assert Exported(TOY / "rules").accepted(["the", "blue house", "le"]) == {"the", "blue house"}
    names = write(tmp_path / "names", "Ann")
    grammar = write(tmp_path / "g", "% list L", "S -> L")
    assert 'root ::= "Ann"' in run("convert", grammar, "-o", "-", "--to", "gbnf", "--list", f"L={names}").stdout
    for message, output, to, options in [
        ("derives no sentence; the rules that need L", tmp_path / "out", "gbnf", {}),
        ("side must be source or target", tmp_path / "out", "gbnf", {"side": "left"}),
        ("go with gbnf and lark", tmp_path / "out", "scfg", {"side": "source"}),
        ("an input of the run", names, "lark", {"lists": {"L": names}}),
        ("an input of the run", grammar, "lark", {}),
    ]:
        with pytest.raises(ConfigError, match=message):
            convert(grammar, output, to, **options)
    assert not (tmp_path / "out").exists()
