"""`next_words`, and where a sentence without a parse goes wrong, against the listed language of random grammars."""

import pickle
import random
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, TOY, run, write

from scfgkit import ConfigError, Decoder, Grammar, NoParseError
from scfgkit.decode import next_words, no_parse

LABELS, WORDS, LONGEST = "SABC", "abc", 4
ROBOT = "S -> 'go to' 'the' PLACE | 'go' 'home' 'now'?\nPLACE -> 'door' | 'kitchen'"


def listed_language(rules):
    """Every sentence, cut to LONGEST + 1 words. Cutting keeps the lists finite, and their starts exact."""
    found = {label: set() for label in LABELS} | {word: {word} for word in WORDS}
    size = 0
    while size < (size := sum(map(len, found.values()))):
        for lhs, side in rules:
            texts = {""}
            for symbol, operator in side:
                for _ in range(LONGEST + 1 if operator == "*" else 1):
                    longer = {(text + more)[: LONGEST + 1] for text in texts for more in found[symbol]}
                    texts = texts | longer if operator else longer
            found[lhs] |= texts
    return found["S"]


@settings(max_examples=settings.default.max_examples // 2)
@given(st.randoms(use_true_random=True), st.sampled_from(["", "% input text", "% input characters"]))
def test_against_the_listed_language(random, directive):
    """The grammars have empty rules, loops, left recursion, options, repeats, and labels that derive nothing."""
    rules = [
        (lhs, [(symbol, random.choice(["", "", "", "", "", "?", "*"])) for symbol in side])
        for lhs in [*LABELS, *random.choices(LABELS, k=random.randint(1, 5))]
        for side in [random.choices(LABELS + WORDS, k=random.choice([0, 1, 1, 2, 2, 2, 3]))]
    ]
    lines = [f"{lhs} -> '' {' '.join((repr(s) if s in WORDS else s) + op for s, op in side)}" for lhs, side in rules]
    decoder, language = Decoder(Grammar.from_text("\n".join([directive, *lines]))), listed_language(rules)
    starts = {text[:end] for text in language for end in range(len(text) + 1)}
    spelled = ("" if "characters" in directive else " ").join

    def following(text):
        return [word for word in WORDS if text + word in starts]

    texts = ["".join(words) for length in range(LONGEST + 1) for words in product(WORDS, repeat=length)]
    for text in random.sample(texts, len(texts)):
        assert decoder.next_words(spelled(text)) == following(text)
    for text in random.sample(texts[1:], 10):
        if language and text not in language:
            with pytest.raises(NoParseError) as caught:
                decoder.translate(spelled(text))
            position = max(end for end in range(len(text) + 1) if text[:end] in starts)
            assert (caught.value.position, list(caught.value.expected)) == (position, following(text[:position]))


def failure(decoder, sentence, **options):
    with pytest.raises(NoParseError) as caught:
        decoder.translate(sentence, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    return error.position, list(error.expected)


def test_the_message(tmp_path):
    done = run("decode", write(tmp_path / "g", ROBOT), "--threads", 2, stdin="go to the\nto go\ngo home home\ngo up\n")
    assert [line.partition("this sentence: ")[2] for line in done.stderr.splitlines()] == [
        "no part parses; after 'go to the' it expects 'door' or 'kitchen', but the sentence ends",
        "no part parses; at the start it expects 'go', but token 1 is 'to'",
        "the longest pieces that parse are 'go home' (S); "
        "after 'go home' it expects 'now' or the end, but token 3 is 'home'",
        "unknown word 'up'; after 'go' it expects 'home' or 'to', but token 2 is 'up'",
    ]


def test_raw_text_and_open_classes():
    decoder, rooms = Decoder(ROOT / "examples" / "commands.scfg"), {"ROOM": ["back yard", "back door", "hall"]}
    for prefix, expected in [
        ("", "please remind switch turn"),
        ("Please, REMIND me to", "TASK"),
        ("remind me to call Ann", "TASK in"),
        ("remind me to go in", "NUMBER TASK in"),
        ("Turn on", "ROOM the"),
        ("Turn on the Back", "door yard"),
        ("Turn on the back yard", "light lights"),
        ("Turn on the hall light!", ""),
        ("Turn off", ""),
    ]:
        assert decoder.next_words(prefix, lists=rooms) == expected.split(), prefix
    assert failure(decoder, "Turn on, the back room light", lists=rooms) == (4, ["door", "yard"])
    assert failure(decoder, "Turn on the hall light.") == (3, ["ROOM"])
    with pytest.raises(NoParseError) as caught:
        decoder.parse("Turn on the back", lists=rooms).sample(1)
    assert (caught.value.position, caught.value.expected) == (4, ("door", "yard"))


@pytest.mark.parametrize(
    ("grammar", "cases"),
    [
        (
            "% language en\n% number N 1 to 150\nS -> N 'x'",
            {"5": "x", "twenty": "N x", "twenty five": "x", "one hundred": "N x", "two hundred": "", "151": ""},
        ),
        ("% language en\n% number N 5000 to 9000\nS -> N 'x'", {"five": "N", "five thousand": "N x", "5": ""}),
        ("% input characters\n% number N -1 to 12\nS -> N 'x'", {"-": "N", "1": "N x", "12": "x", "-2": ""}),
        ("% pattern P '[0-9]+ (am|pm)'\nS -> 'at' P 'x'", {"at": "P", "at 7": "P", "at 7 pm": "x", "at 7 p": ""}),
        ("% input text\n% pattern P '[0-9]+:[0-9]+'\nS -> P 'x'", {"7": "P", "7:": "P", "7:30": "x", "a": ""}),
        ("% skip 'um' 'you know'\nS -> 'a' 'b'", {"um": "a", "a um um": "b", "a you": "know", "a you know": "b"}),
        ("% number N 1 to 9\nS -> N ~ 'x' 'y' | 'a' (~ 's')? 'b'", {"": "N a as", "3x": "y", "3": "", "as": "b"}),
        ("S -> '<s>' A '</s>'\nA -> 'a' | 'a' 'b'", {"": "a", "a": "b", "<s>": "", "a </s>": ""}),
    ],
)
def test_matches_that_are_under_way(grammar, cases):
    decoder = Decoder(Grammar.from_text(grammar))
    assert {prefix: " ".join(decoder.next_words(prefix)) for prefix in cases} == cases


def test_goals_tables_and_the_other_direction(tmp_path):
    japanese = ROOT / "examples" / "japanese.scfg"
    assert Decoder(japanese, reverse=True).next_words("tori") == ["ga", "no"]
    assert Decoder(japanese, goal="VP").next_words("") == ["calls", "runs"]
    table = write(tmp_path / "rules", "[X] ||| a [X,1] b ||| [1] ||| 0", "[X] ||| c ||| d ||| 0")
    assert Decoder(table, glue=False).next_words("a a c") == ["b"]
    assert failure(Decoder(table, goal="X"), "a c b b") == (3, [])
    for decoder in (Decoder(table), Decoder.from_config(TOY / "moses.ini")):
        with pytest.raises(ConfigError, match="any word can come next"):
            decoder.next_words("a")


def test_the_position_is_unknown_where_it_would_be_slow_or_wrong(monkeypatch):
    grammar = Grammar.from_text(ROBOT)
    assert failure(Decoder(grammar, max_span=1), "go home now") == (None, [])
    monkeypatch.setattr(next_words, "MAX_STEPS", 2)
    assert failure(Decoder(grammar), "go to the") == (None, [])
    monkeypatch.setattr(no_parse, "MAX_SMALL_HAND_WRITTEN_RULES", 2)
    monkeypatch.setattr(next_words, "Predictor", None)  # so that reading the rules would fail
    assert failure(Decoder(grammar), "home") == (None, [])


def test_a_large_ambiguous_grammar():
    """Every label has a rule for one word of its own, so any row of those words can be continued by any."""
    draw = random.Random(0)
    phrases = {f"L{n % 50} -> L{draw.randrange(50)} L{draw.randrange(50)}" for n in range(4950)}
    decoder = Decoder(Grammar.from_text("\n".join([*sorted(phrases), *(f"L{n} -> 'w{n}'" for n in range(50))])))
    assert len(decoder.next_words(" ".join(f"w{n}" for n in range(20)))) == 50
