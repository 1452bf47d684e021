import pytest
from support import TOY, write

from scfgkit import ConfigError, Decoder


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
