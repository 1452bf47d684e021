"""`scfgkit serve`."""

import os
import re
from typing import Annotated

from typer import Option

from scfgkit.arguments import as_size
from scfgkit.cli import model_options as shared
from scfgkit.cli.model_options import load_engine
from scfgkit.cli.option_flags import ALL_FLAGS, with_option_flags
from scfgkit.decode.options import Options, as_seconds
from scfgkit.errors import ConfigError

KEY_VARIABLE = "SCFGKIT_API_KEY"


@with_option_flags(*(name for name in ALL_FLAGS if name not in ("segments", "time_limit")))
def run(
    grammars: shared.Grammars = None,
    config: shared.ConfigFile = None,
    lm: shared.LanguageModels = None,
    dialect: shared.GrammarDialect = None,
    reverse: shared.Reverse = False,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="With 0, any free port is taken.")] = 5000,
    host: Annotated[str, Option(metavar="ADDRESS", help="With 0.0.0.0, other machines can connect.")] = "127.0.0.1",
    threads: shared.Threads = None,
    api_key: Annotated[
        str | None, Option(metavar="KEY", help=f"Refuse requests without this key.  [default: ${KEY_VARIABLE}]")
    ] = None,
    languages: Annotated[
        tuple[str, str] | None,
        Option(metavar="SOURCE TARGET", help="The codes for LibreTranslate's clients.  [default: a trained folder's]"),
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="How long a request may wait, and then be decoded; 0 is no limit.")
    ] = 30,
    max_request: Annotated[str, Option(metavar="SIZE", help="Refuse larger requests.")] = "1M",
    max_queue: Annotated[int, Option(metavar="N", min=0, help="The requests that may wait for a worker.")] = 256,
    *,
    options: Options,
) -> None:
    """Translate over HTTP, for clients of LibreTranslate, of Moses's server or of our own route.

    \b
    Examples:
      scfgkit serve model --threads 4
      curl -d '{"text": "le chat dort"}' http://127.0.0.1:5000/decode
    """
    from scfgkit.serve.server import bound_socket, serve  # These need the extra, which `scfgkit --help` must not.
    from scfgkit.serve.service import Service
    from scfgkit.serve.workers import WorkerPool

    api_key = os.environ.get(KEY_VARIABLE) if api_key is None else api_key
    if api_key is not None and not api_key.strip():
        raise ConfigError(f"the API key is empty; to serve without one, give no --api-key and unset {KEY_VARIABLE}")
    if languages and not all(re.fullmatch(r"\w[\w-]{0,34}", code) for code in languages):
        raise ConfigError("--languages takes two codes, such as de en")
    limits = as_size("size of a request", max_request), as_seconds("time limit", time_limit)
    with bound_socket(host, port) as listener:
        engine, settings = load_engine(config, grammars, lm, dialect, options, reverse=reverse)
        if not languages and (known := engine.model.inputs.languages or engine.model.inputs.moses_languages):
            languages = known[0].code, known[1].code
        pool = WorkerPool(engine, threads or settings.threads, max_queue)
        serve(listener, Service(pool, *limits, api_key), languages)
