"""LibreTranslate's `/translate` and `/languages`."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, Literal
from urllib.parse import parse_qsl

from fastapi import FastAPI, Request, Response
from langcodes import Language
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from scfgkit.decode.engine import Engine
from scfgkit.files.reading import NOT_UTF8
from scfgkit.serve.html_pages import translated_html
from scfgkit.serve.service import (
    MAX_N_BEST,
    REFUSALS,
    REQUEST_CALL,
    Service,
    body_schema,
    json_object,
    json_response,
    validated,
)

UNNAMED_LANGUAGES = ("source", "target")
MAX_FORM_FIELDS = 100
MEDIA_TYPES = ("application/json", "application/x-www-form-urlencoded", "multipart/form-data")


class TranslateRequest(BaseModel):
    q: str | list[str] = Field(description="A text, or several.")
    source: str = Field("auto", max_length=35, description="The model's source language, or auto.")
    target: str | None = Field(None, max_length=35, description="The model's target language.")
    format: Literal["text", "html"] = "text"
    alternatives: int = Field(0, ge=0, lt=MAX_N_BEST, description="How many other translations to give.")
    api_key: str | None = None


class DetectedLanguage(BaseModel):
    """The model's source language. Nothing is detected, so the confidence is 0."""

    language: str
    confidence: float = 0


class TranslateAnswer(BaseModel):
    """Each field is a list if `q` is one."""

    translatedText: str | list[str]  # noqa: N815
    alternatives: list[str] | list[list[str]] = []
    detectedLanguage: DetectedLanguage | list[DetectedLanguage] = []  # noqa: N815


class LanguageEntry(BaseModel):
    code: str
    name: str
    targets: list[str]


def add_libretranslate_routes(app: FastAPI, service: Service, codes: tuple[str, str] | None) -> None:
    """Without the `codes` of its languages, a model takes requests for any."""
    source, target = codes or UNNAMED_LANGUAGES
    schema = body_schema(TranslateRequest, *MEDIA_TYPES)

    @app.post("/translate", response_model=TranslateAnswer, responses=REFUSALS, openapi_extra=schema)
    async def translate(request: Request) -> Response:
        """Translate text or HTML, as LibreTranslate does."""
        fields = {**request.query_params, **_fields(await service.body(request), request)}
        service.check_key(request, fields.pop("api_key", None))
        asked = validated(TranslateRequest, {name: value for name, value in fields.items() if value is not None})
        if codes and not (_is_language(asked.source, source, "auto") and _is_language(asked.target, target)):
            raise HTTPException(400, f"this server translates only from {source} to {target}")
        texts = [asked.q] if isinstance(asked.q, str) else asked.q
        lists = await service.run(partial(_translated, texts, asked.format == "html", asked.alternatives + 1))
        answer: dict[str, list[Any]] = {"translatedText": [each[0] for each in lists]}
        if asked.alternatives:
            answer["alternatives"] = [each[1:] for each in lists]
        if asked.source == "auto":
            answer["detectedLanguage"] = [{"confidence": 0, "language": source}] * len(texts)
        return json_response({key: each[0] for key, each in answer.items()} if isinstance(asked.q, str) else answer)

    @app.get("/languages")
    async def languages() -> list[LanguageEntry]:
        """The model's two languages."""
        targets = {target: [], source: [target]}
        return [LanguageEntry(code=code, name=code, targets=targets[code]) for code in dict.fromkeys([source, target])]


def _fields(body: bytes, request: Request) -> dict[str, Any]:
    """The fields of a JSON object or of a form. `curl -d` labels JSON as a form."""
    content_type = request.headers.get("content-type", "")
    if "json" in content_type or body.lstrip().startswith(b"{"):
        return json_object(body)
    try:
        if boundary := re.match(r'(?i)multipart/.*?boundary="?([^";]+)', content_type):
            return _multipart_fields(body.decode(), boundary[1].strip())
        return dict(parse_qsl(body.decode(), True, errors="strict", max_num_fields=MAX_FORM_FIELDS))
    except ValueError as error:
        raise HTTPException(400, f"malformed form: {NOT_UTF8 if isinstance(error, UnicodeError) else error}") from None


def _multipart_fields(body: str, boundary: str) -> dict[str, str]:
    """Starlette's reader needs another package, and `email` can take seconds, during which nobody gets an answer."""
    parts = (part.partition("\r\n\r\n") for part in f"\r\n{body}".split(f"\r\n--{boundary}", MAX_FORM_FIELDS)[1:-1])
    return {name[1]: value for head, _, value in parts if (name := re.search(r'(?i)\bname="?(\w+)', head))}


def _is_language(asked: str | None, code: str, *others: str) -> bool:
    """Whether a request's language, such as pt-BR or deu, is the one with this code. It may leave that open."""
    if not asked or asked in (code, *others):
        return True
    try:
        return len({Language.get(each).prefer_macrolanguage().language for each in (asked, code)}) == 1
    except ValueError:
        return False


def _translated(texts: list[str], is_html: bool, n: int, engine: Engine) -> list[list[str]]:
    """Up to `n` different translations of each text."""

    def best_texts(text: str) -> list[str]:
        return [each.text for each in engine.translations(text, n, n > 1, REQUEST_CALL)]

    is_raw_text = bool(engine.model.inputs.languages)
    if is_html:
        return [[translated_html(text, lambda part: best_texts(part)[0], is_raw_text)] for text in texts]
    return [best_texts(text) if is_raw_text else _line_by_line(text, best_texts) for text in texts]


def _line_by_line(text: str, best_texts: Callable[[str], list[str]]) -> list[str]:
    """The nth translation of a text has the nth of each line, or its best if it has too few. Blank lines are kept."""
    lists = [best_texts(piece) if piece.strip() else [piece] for piece in re.split(r"([\r\n]+)", text)]
    ranks = range(max(map(len, lists)))
    return ["".join(each[rank if rank < len(each) else 0] for each in lists) for rank in ranks]
