"""Whatever NLTK reads as a CFG or a PCFG has the same rules, parses and best probabilities here."""

import math
from collections import Counter

import nltk
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import mangled

from scfgkit import Decoder, Gap, Grammar, InputError, NoParseError

LABELS = ["S", "NP-SBJ", "VP/NP", "S^<VP>", "/x", "Ñ_1", "9", "A->B", "a>"]
WORDS = ["a", "b", "don't", '"', "|", "#", "->", "[0.5]", "|||", "é", "[X]", "<a,b>", "\\", "%"]


@st.composite
def texts(draw, has_probabilities):
    """A grammar, laid out in any way that NLTK allows."""
    random = draw(st.randoms(use_true_random=True))
    labels, words = random.sample(LABELS, 3), random.sample(WORDS, 2)
    quoted = [f'"{w}"' if "'" in w or ('"' not in w and random.random() < 0.5) else f"'{w}'" for w in words]
    lines = []
    for index, label in enumerate(labels):
        sides = {(random.choice(quoted),), *[(lower,) for lower in labels[index + 1 :] if random.random() < 0.3]}
        sides |= {tuple(random.choices(labels + quoted, k=random.randint(2, 3))) for _ in range(random.randint(1, 3))}
        if not has_probabilities and random.random() < 0.2:  # NLTK's Viterbi parser takes no empty side
            sides.add(())
        shares = [random.randint(1, 9) for _ in sides]
        alternatives = [
            random.choice([" ", "  ", "\t", " \\\n  "]).join(side) + f" [{share / sum(shares):.9f}]" * has_probabilities
            for side, share in zip(sorted(sides), shares, strict=True)
        ]
        random.shuffle(alternatives)
        cut = random.randint(1, len(alternatives))
        for part in filter(None, [alternatives[:cut], alternatives[cut:]]):
            arrow, bar = random.choice([" -> ", "\t->", "   ->\t"]), random.choice([" | ", "|", " \\\n | "])
            lines.append(random.choice(["", "    "]) + label + arrow + bar.join(part))
    lines += [
        "",
        "# it's a ||| comment ||| -> \\",
        *[f"%{random.choice(['', ' '])}start {labels[0]}"] * random.randint(0, 1),
    ]
    random.shuffle(lines)
    sentences = [random.choices(words, k=length) for length in (1, 2, 3, 3, 4)]
    return random.choice(["\n", "\r\n"]).join(lines), sentences


def is_covered(grammar, words):
    return {symbol for rule in grammar.productions() for symbol in rule.rhs()}.issuperset(words)


@given(texts(has_probabilities=False))
def test_parse_counts(case):
    text, sentences = case
    theirs, decoder = nltk.CFG.fromstring(text), Decoder(Grammar.from_text(text))
    for words in sentences:
        try:
            count = decoder.parse(" ".join(words)).count()
        except InputError as error:  # NLTK lists only some of an endless number
            assert "the loop" in str(error) and any(not rule.rhs() for rule in theirs.productions())
            continue
        if count < 2000:
            assert count == (len(list(nltk.ChartParser(theirs).parse(words))) if is_covered(theirs, words) else 0)


@given(texts(has_probabilities=True))
def test_viterbi_probabilities(case):
    text, sentences = case
    theirs, decoder = nltk.PCFG.fromstring(text), Decoder(Grammar.from_text(text))
    for words in sentences:
        if best := is_covered(theirs, words) and next(nltk.ViterbiParser(theirs).parse(words), None):
            assert math.exp(decoder.translate(" ".join(words)).score) == pytest.approx(best.prob(), rel=1e-5)
        else:
            with pytest.raises(NoParseError):
                decoder.translate(" ".join(words))


@given(mangled("% start S\nS -> A 'b' | \"c\" \\\n | S-x\n# A -> 'd'\nA -> 'a' |\n", "SA'\"|->\\\n #%<^/ \t\x0c\xa0"))
def test_any_text_that_nltk_reads_has_the_same_rules(text):
    try:
        theirs = nltk.CFG.fromstring(text)
    except ValueError:
        assume(False)
    assume(not text.rstrip().endswith("\\"))  # NLTK drops the last rule without a word

    def symbols(rule):
        parts = [[w for w in s.replace("\t", " ").split(" ") if w] if isinstance(s, str) else [s] for s in rule.rhs()]
        return rule.lhs(), *(symbol for part in parts for symbol in part)

    ours = [
        (nltk.Nonterminal(rule.lhs), *(nltk.Nonterminal(s.label) if isinstance(s, Gap) else s for s in rule.source))
        for rule in Grammar.from_text(text)
    ]
    assert Counter(ours) == Counter(set(map(symbols, theirs.productions())))
