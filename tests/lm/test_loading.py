import pytest
from support import TOY, write

from scfgkit import ConfigError, Decoder, ScfgkitError


def arpa(order, words=("<unk>", "<s>", "</s>", "a")):
    lines = ["\\data\\", f"ngram 1={len(words)}", *(f"ngram {n}=1" for n in range(2, order + 1))]
    lines += ["", "\\1-grams:", *(f"-1\t{word}" for word in words)]
    for n in range(2, order + 1):
        lines += ["", f"\\{n}-grams:", f"-1\t{' '.join('a' * n)}"]
    return [*lines, "", "\\end\\"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "is empty"),
        (["plain text"], "neither an ARPA file"),
        (arpa(1), "order 2 or more"),
        (arpa(7), "MAX_ORDER=7"),
        (arpa(2, ("<unk>", "<s>", "a")), "no </s>"),
        (arpa(3)[:-4], "KenLM can't load this model"),
    ],
)
def test_a_model_that_kenlm_refuses_is_explained(tmp_path, lines, message):
    with pytest.raises(ConfigError, match=f"lm: .*{message}"):
        Decoder(TOY / "rules", lm=write(tmp_path / "lm", *lines))


def test_the_installed_kenlm_has_the_layout_of_the_fast_path(caplog):
    Decoder(TOY / "rules", lm=TOY / "lm.arpa")
    assert not caplog.records


@pytest.mark.parametrize(
    ("last_line", "message"),
    [
        (b"-0,5\ta a", "'-0,5' is not a number; write a decimal point"),
        (b"-1\ta caf\xe9", "the line is not valid UTF-8"),
    ],
)
def test_an_ambiguous_line_is_named(tmp_path, last_line, message):
    (tmp_path / "lm").write_bytes("\n".join(arpa(2)).encode().replace(b"-1\ta a", last_line))
    with pytest.raises(ScfgkitError, match=f"lm:12: {message}"):
        Decoder(TOY / "rules", lm=tmp_path / "lm")


def test_stray_spaces_late_in_a_file_do_no_harm(tmp_path):
    lm = write(tmp_path / "lm", *(line.replace("-1\ta a", " -0.25 a  a ") for line in arpa(2)))
    assert Decoder(TOY / "rules", lm=lm).translate("a a").features["LanguageModel"] == (-2.25,)
