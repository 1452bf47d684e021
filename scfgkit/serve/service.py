"""What all routes share: the limits on a request, its API key, and the status that each error gets."""

import asyncio
import base64
import hmac
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from fastapi import Request, Response
from pydantic import BaseModel, Field, ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from scfgkit.decode.engine import Call, Engine
from scfgkit.errors import ConfigError, InputError, NoParseError, ScfgkitError, TimeLimitError
from scfgkit.log import logger
from scfgkit.serve.workers import BusyError, WorkerPool

Result = TypeVar("Result")
Fields = TypeVar("Fields", bound=BaseModel)

MAX_N_BEST = 1000
DRAIN_SECONDS = 2.0  # For this long after a refusal, the rest of the request is read and dropped.
REQUEST_CALL = Call(reads_files=False)
STATUSES = {BusyError: 503, TimeLimitError: 503, NoParseError: 422, InputError: 400, ConfigError: 400}  # or else 500
KEY_ADVICE = "send it as a bearer token, as the password of basic authentication, or in the field api_key"


class Refusal(BaseModel):
    """The body of every answer whose status is not 200."""

    error: str = Field(description="The cause.")
    position: int | None = Field(None, description="If there is no parse: the first token that no sentence can have.")
    expected: list[str] = Field([], description="If there is no parse: what could stand there.")


REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refusal, "description": meaning}
    for status, meaning in {
        400: "The request is malformed, or the decoder refuses its text.",
        401: "The API key is missing.",
        403: "The API key is wrong.",
        408: "The request did not arrive within the time limit.",
        413: "The request is too large.",
        422: "The grammar has no parse for the text.",
        500: "The worker died or failed.",
        503: "The queue is full, or the time limit has passed.",
    }.items()
}


@dataclass(frozen=True)
class Service:
    pool: WorkerPool
    max_bytes: int
    time_limit: float  # 0 is no limit
    api_key: str | None

    async def body(self, request: Request) -> bytes:
        too_large = HTTPException(413, f"the request is larger than the limit of {self.max_bytes:,} bytes")
        if int(request.headers.get("content-length", 0)) > self.max_bytes:
            raise too_large
        body = bytearray()
        try:
            async with asyncio.timeout(self.time_limit or None):
                async for chunk in request.stream():
                    body += chunk
                    if len(body) > self.max_bytes:
                        raise too_large
        except (ClientDisconnect, TimeoutError):
            raise HTTPException(408, f"the request did not arrive within {self.time_limit:g} s") from None
        return bytes(body)

    def check_key(self, request: Request, field: object = None) -> None:
        """`field` is the key that stands in the request's body, if there is one."""
        if self.api_key is None:
            return
        given = [key for key in (_key_in_header(request), _as_bytes(field)) if key]
        if not given:
            raise HTTPException(401, f"this server needs an API key; {KEY_ADVICE}", {"WWW-Authenticate": "Basic"})
        if not any(hmac.compare_digest(key, _as_bytes(self.api_key)) for key in given):
            raise HTTPException(403, "the API key is wrong")

    async def run(self, work: Callable[[Engine], Result], time_limit: float | None = None) -> Result:
        """Call `work` in a worker. A request can lower the server's time limit, but not raise it."""
        return await self.pool.run(work, min(filter(None, [time_limit, self.time_limit]), default=0))


def json_object(body: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(body)
    except (RecursionError, ValueError) as error:
        raise HTTPException(400, f"the request is not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise HTTPException(400, "the request must be a JSON object")
    return fields


def validated(kind: type[Fields], fields: object) -> Fields:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        faults = [f"{'.'.join(map(str, each['loc'])) or 'the request'}: {each['msg']}" for each in error.errors()[:3]]
        raise HTTPException(400, "; ".join(faults)) from None


def body_schema(kind: type[BaseModel], *media_types: str) -> dict[str, Any]:
    """The OpenAPI description of a body that a route reads for itself."""
    content = {media_type: {"schema": kind.model_json_schema()} for media_type in media_types}
    return {"requestBody": {"required": True, "content": content}}


def json_response(value: object) -> Response:
    return Response(json.dumps(value), media_type="application/json")


def status_of(error: Exception) -> int:
    if isinstance(error, HTTPException):
        return error.status_code
    return next((status for kind, status in STATUSES.items() if isinstance(error, kind)), 500)


def cause_of(error: Exception) -> str:
    """What a client is told. It leaves out the server's paths."""
    return error.detail if isinstance(error, HTTPException) else getattr(error, "cause", "")


async def refusal_response(request: Request, error: Exception) -> Response:
    fields: dict[str, object] = {"error": cause_of(error)}
    if isinstance(error, NoParseError):
        fields |= {"position": error.position, "expected": error.expected}
    status, headers = status_of(error), getattr(error, "headers", None)
    if status == 500 and isinstance(error, ScfgkitError):
        logger.warning("a request failed: %s", error)
    kind = _DrainingResponse if status == 413 else Response
    return kind(json.dumps(fields), status, {"Retry-After": "1"} if status == 503 else headers, "application/json")


class _DrainingResponse(Response):
    """It is sent at once, and then the request is read on. A client that is still writing would else get a reset."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = [*self.raw_headers, (b"connection", b"close")]
        await send({"type": "http.response.start", "status": self.status_code, "headers": headers})
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with suppress(TimeoutError):
            async with asyncio.timeout(DRAIN_SECONDS):
                while (await receive()).get("more_body"):
                    pass
        await send({"type": "http.response.body"})


def _key_in_header(request: Request) -> bytes:
    scheme, _, value = request.headers.get("authorization", "").encode("latin-1").partition(b" ")
    if scheme.lower() == b"basic":
        with suppress(ValueError):
            user, _, password = base64.b64decode(value).partition(b":")
            return password or user
    return value.strip() if scheme.lower() == b"bearer" else b""


def _as_bytes(key: object) -> bytes:
    return key.encode(errors="surrogatepass") if isinstance(key, str) else b""
