"""We read KenLM's objects and LMDB's pages directly. The installed ones are as we expect, and others are noticed."""

from importlib.resources import files

import kenlm
import lmdb
import pytest
from support import TOY, TOY_OUTPUT

from scfgkit import Decoder, Grammar, StoreError, compile_grammar

INPUT = (TOY / "input").read_text().splitlines()


def decoded_with(monkeypatch, model_type):
    monkeypatch.setattr(kenlm, "Model", model_type)
    decoder = Decoder.from_config(TOY / "moses.ini")
    return [decoder.translate(line).text for line in INPUT]


def test_the_installed_kenlm_is_called_natively(monkeypatch, caplog):
    class Watched(kenlm.Model):
        __slots__ = ()

        def BaseScore(self, *_):  # noqa: N802
            raise AssertionError("decoding has used the Python method")

    assert decoded_with(monkeypatch, Watched) == TOY_OUTPUT and not caplog.records


class Longer(kenlm.Model):
    __slots__ = ("another_field",)


class OtherOrder(kenlm.Model):
    __slots__ = ()
    order = 4


class OtherScores(kenlm.Model):
    __slots__ = ()

    def full_scores(self, *arguments, **keywords):
        return [(log10 - 1, *rest) for log10, *rest in super().full_scores(*arguments, **keywords)]


@pytest.mark.parametrize("model_type", [Longer, OtherOrder, OtherScores])
def test_any_other_kenlm_is_called_through_python(monkeypatch, caplog, model_type):
    assert decoded_with(monkeypatch, model_type) == TOY_OUTPUT
    assert "decoding will be slower" in caplog.text


def test_an_lmdb_that_writes_another_format_replaces_no_store(monkeypatch, tmp_path):
    compile_grammar(TOY / "rules", tmp_path / "store")
    open_database = lmdb.open
    monkeypatch.setattr(lmdb, "open", lambda path, **options: open_database(path, **options | {"lib_version": 1}))
    with pytest.raises(StoreError, match="can't read what lmdb"):
        compile_grammar(TOY / "glue", tmp_path / "store")
    assert len(Grammar(tmp_path / "store")) == 24


def test_the_package_is_marked_as_typed():
    assert files("scfgkit").joinpath("py.typed").is_file()
