import pytest
from support import TOY, run, write

from scfgkit import Decoder


@pytest.mark.parametrize("threads", [1, 3])
def test_unusual_spaces_get_one_warning_in_a_run(threads):
    text = "le chat dort\n" * 9 + "le\xa0chat dort\nle\u2009chien dort\n" * 5
    done = run("decode", "-f", TOY / "moses.ini", "--threads", threads, stdin=text)
    assert (done.stderr.count("\n"), done.stdout.count("\n")) == (1, 19)
    assert "U+00A0 (no-break space)" in done.stderr


@pytest.mark.parametrize("space", "\x0b\x85\u2003\u200b\u2028\u202f\u3000\ufeff")
def test_each_kind_of_space_is_named(caplog, space):
    Decoder(TOY / "rules").translate(f"le chat{space} dort")
    assert f"U+{ord(space):04X}" in caplog.text


def test_a_space_that_the_grammar_has_within_a_word_gets_no_warning(tmp_path, caplog):
    decoder = Decoder(write(tmp_path / "rules", "[X] ||| 10\xa0000 ||| 10,000 ||| 0"))
    assert (decoder.translate("10\xa0000").text, caplog.text) == ("10,000", "")
