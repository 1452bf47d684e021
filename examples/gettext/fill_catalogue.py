"""Trains on a gettext catalogue, and fills in the missing entries of another as fuzzy, for a translator to review.

    pip install '.[train]' polib
    python fill_catalogue.py known.po new.po -o filled.po --languages en de
    msgfmt --check --use-fuzzy filled.po

The two small catalogues here only show the steps. Useful suggestions need some thousands of entries to learn from.
"""

import argparse
import os
import tempfile
from pathlib import Path

import polib

import scfgkit


def training_pairs(catalogue):
    """The translated messages, line by line where both sides have as many lines."""
    for entry in catalogue.translated_entries():
        sources, targets = entry.msgid.splitlines(), (entry.msgstr or entry.msgstr_plural[0]).splitlines()
        if len(sources) != len(targets):
            sources, targets = [" ".join(sources)], [" ".join(targets)]
        yield from zip(sources, targets, strict=True)


def fill(catalogue, decoder):
    for entry in catalogue.untranslated_entries():
        if entry.msgid_plural:
            for form, text in entry.msgstr_plural.items():
                # With one form or three, the first stands for many numbers, so it needs the plural's placeholders.
                is_singular = form == 0 and len(entry.msgstr_plural) == 2
                entry.msgstr_plural[form] = (
                    text or decoder.translate(entry.msgid if is_singular else entry.msgid_plural).text
                )
        else:
            entry.msgstr = decoder.translate(entry.msgid).text
        entry.fuzzy = True


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("known", type=Path, help="the catalogue to learn from")
    parser.add_argument("new", type=Path, help="the catalogue with missing entries")
    parser.add_argument("-o", "--output", required=True)
    parser.add_argument("--languages", nargs=2, required=True, metavar=("SOURCE", "TARGET"))
    arguments = parser.parse_args()
    if os.path.exists(arguments.output):
        parser.error(f"{arguments.output} exists already")
    known, new = (polib.pofile(str(path.resolve(strict=True))) for path in (arguments.known, arguments.new))

    with tempfile.TemporaryDirectory() as scratch:
        source, target, model = (Path(scratch, name) for name in ("source", "target", "model"))
        for path, lines in zip((source, target), zip(*training_pairs(known), strict=True), strict=True):
            path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        scfgkit.train_system(source, target, model, tokenize=arguments.languages)
        fill(new, scfgkit.Decoder(model))
    new.save(arguments.output)


if __name__ == "__main__":
    main()
