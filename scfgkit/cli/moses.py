"""`scfgkit moses`: Moses's own flags, so that scripts such as mert-moses.pl can run scfgkit in its place."""

import re
from dataclasses import replace

from typer import Context, Exit

from scfgkit.cli.decode_stream import decode_stream
from scfgkit.cli.messages import progress_bar
from scfgkit.config.config import ConfigText, warn
from scfgkit.config.moses_ini import read_moses_ini
from scfgkit.config.moses_sections import SHORT_NAMES, Sections
from scfgkit.decode.engine import Engine
from scfgkit.decode.options import Options
from scfgkit.errors import ConfigError
from scfgkit.files.lines import Line
from scfgkit.files.reading import STANDARD_STREAM
from scfgkit.files.writing import line_writer
from scfgkit.model.model import Model

CONTEXT = {"allow_extra_args": True, "ignore_unknown_options": True}


def run(context: Context) -> None:
    """Decode with Moses's flags, for scripts that expect Moses.

    Any section of a moses.ini works as a flag, as do -config, -input-file, -weight-overwrite and -show-weights.

    Example: scfgkit moses -f moses.ini -n-best-list best.txt 100 distinct < input
    """
    flags = _parse_flags(context.args)
    shows_weights = flags.pop("show-weights", None) is not None
    if len(config := flags.pop("f", flags.pop("config", []))) != 1:
        raise ConfigError("name one moses.ini with -f or -config")
    with progress_bar() as progress:
        loaded = read_moses_ini(Sections(ConfigText(config[0].text), flags), progress)
    if shows_weights:
        with line_writer(STANDARD_STREAM) as write:
            write("".join(_weight_line(loaded.model, name) for name in loaded.model.dense))
        return
    settings = loaded.run
    if [line.text for line in flags.get("n-best-list", [])[:1]] == [STANDARD_STREAM]:
        settings = replace(settings, n_best_file=STANDARD_STREAM)
    if decode_stream(Engine(loaded.model, Options()), settings):
        raise Exit(1)


def _parse_flags(arguments: list[str]) -> dict[str, list[Line]]:
    """The values of each flag, which are the arguments up to the next flag. A negative number is not a flag.

    As in Moses, only a flag's first use counts, and short names apply after long ones.
    """
    uses: list[tuple[str, list[Line]]] = []
    for argument in arguments:
        if flag := re.fullmatch(r"--?([A-Za-z][\w-]*)", argument):
            uses.append((flag[1], []))
        elif not uses:
            raise ConfigError(f"expected a flag such as -f, not {argument!r}")
        else:
            uses[-1][1].append(Line(argument.strip(), f"-{uses[-1][0]}"))
    flags: dict[str, list[Line]] = {}
    for name, values in sorted(uses, key=lambda use: use[0] in SHORT_NAMES):
        if flags.setdefault(name, values) != values:
            warn(Line("", f"-{name}"), "this flag is given twice; as in Moses, only the first counts")
    return flags


def _weight_line(model: Model, name: str) -> str:
    if name in model.unlisted:
        return f"{name} UNTUNEABLE\n"
    return f"{name}= {' '.join(f'{weight:g}' for weight in model.weights[name])}\n"
