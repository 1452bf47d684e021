"""Our own routes: `/decode`, which gives all that the library knows of a translation, and `/health`."""

from functools import partial
from typing import Any, Literal

from fastapi import FastAPI, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.exceptions import HTTPException

from scfgkit.decode.engine import Engine
from scfgkit.errors import InputError
from scfgkit.native.deadline import check_deadline
from scfgkit.serve.service import MAX_N_BEST, REFUSALS, Refusal, Service, body_schema, json_object, validated

MAX_ANSWER_CHARACTERS = 64 << 20


class DecodeRequest(BaseModel):
    """The library would take a string for a glossary or a list as a file's name, so these types allow none."""

    model_config = ConfigDict(extra="forbid", strict=True, json_schema_extra={"description": "What to translate."})

    text: str = Field(description="What one line of input to `scfgkit decode` would hold.")
    n_best: int = Field(1, ge=1, le=MAX_N_BEST, description="How many translations to list.")
    distinct: bool = Field(False, description="Whether to list each text once.")
    glossary: dict[str, str] | None = Field(None, description="Terms and their translations.")
    lists: dict[str, list[str] | dict[str, str]] | None = Field(
        None, description="For each label of a `% list`: its entries, or its entries and their values."
    )
    time_limit: float | None = Field(None, gt=0, allow_inf_nan=False, description="Seconds, up to the server's limit.")
    api_key: str | None = None


class TranslationJson(BaseModel):
    """What `scfgkit decode --format json` prints."""

    text: str
    score: float
    features: dict[str, list[float]]
    source: str
    tree: str
    alignment: list[tuple[int, int]]
    rules: list[dict[str, Any]]


class DecodeAnswer(BaseModel):
    translations: list[TranslationJson] = Field(description="The best comes first.")


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    workers: int = Field(description="The workers that are running.")
    busy: int = Field(description="How many of those are decoding.")
    waiting: int = Field(description="The requests in the queue.")


def add_own_routes(app: FastAPI, service: Service) -> None:
    schema = body_schema(DecodeRequest, "application/json")

    @app.post("/decode", response_model=DecodeAnswer, responses=REFUSALS, openapi_extra=schema)
    async def decode(request: Request) -> Response:
        """The best translations of a text, with their scores, trees, alignments and rules."""
        fields = json_object(await service.body(request))
        service.check_key(request, fields.pop("api_key", None))
        asked = validated(DecodeRequest, fields)
        return Response(await service.run(partial(_answer, asked), asked.time_limit), media_type="application/json")

    @app.head("/health", include_in_schema=False)
    @app.get("/health", responses={503: {"model": Refusal, "description": "No worker is running."}})
    async def health() -> Health:
        """Whether the server can translate. It answers at once, even when all workers are busy."""
        if not service.pool.running:
            raise HTTPException(503, "no worker is running")
        return Health(workers=service.pool.running, busy=service.pool.busy, waiting=service.pool.waiting)


def _answer(asked: DecodeRequest, engine: Engine) -> bytes:
    call = engine.call(lists=asked.lists or None, glossary=asked.glossary)._replace(reads_files=False)
    entries, size = [], 0
    for translation in engine.translations(asked.text, asked.n_best, asked.distinct, call):
        check_deadline()
        entries.append(translation.to_json())
        if (size := size + len(entries[-1])) > MAX_ANSWER_CHARACTERS:
            raise InputError(f"the answer would be larger than {MAX_ANSWER_CHARACTERS >> 20} MB; ask for less")
    return f'{{"translations": [{", ".join(entries)}]}}'.encode()
