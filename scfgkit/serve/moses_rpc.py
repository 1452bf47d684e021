"""Moses's XML-RPC method `translate`, at `/RPC2`."""

from functools import partial
from typing import Any
from xml.parsers import expat
from xmlrpc.client import Error, Fault, Unmarshaller, dumps

from fastapi import FastAPI, Request, Response
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from scfgkit.decode.engine import Engine
from scfgkit.derivations.translation import Translation
from scfgkit.errors import InputError
from scfgkit.serve.service import MAX_N_BEST, REFUSALS, REQUEST_CALL, Service, cause_of, status_of, validated

# Moses would translate differently with these, so they can't be ignored as its other parameters are.
UNSUPPORTED = ("lambda", "weights", "context-weights")
XML_BODY: dict[str, Any] = {"content": {"text/xml": {"schema": {"type": "string"}}}}


class MosesRequest(BaseModel):
    text: str
    nbest: int = Field(0, ge=0, le=MAX_N_BEST)
    distinct: bool = Field(False, alias="nbest-distinct")
    has_scores: bool = Field(False, alias="add-score-breakdown")
    has_alignment: bool = Field(False, alias="word-align")


def add_moses_route(app: FastAPI, service: Service) -> None:
    responses = {200: XML_BODY, **{status: REFUSALS[status] for status in REFUSALS if status not in (400, 422)}}

    @app.post("/RPC2", response_class=Response, responses=responses, openapi_extra={"requestBody": XML_BODY})
    async def moses(request: Request) -> Response:
        """Moses's XML-RPC method `translate`. If the call or its text is refused, the answer is a fault."""
        body = await service.body(request)
        service.check_key(request)
        try:
            answer = await service.run(partial(_answer, _parsed(body)))
        except (HTTPException, InputError) as error:
            if status_of(error) not in (400, 422):
                raise
            answer = _as_xml(Fault(status_of(error), cause_of(error)))
        return Response(answer, media_type="text/xml")


def _parsed(body: bytes) -> MosesRequest:
    def refuse_doctype(*_: object) -> None:
        raise ValueError("it has a DOCTYPE, whose entities could name files")

    reader, parser = Unmarshaller(use_builtin_types=True), expat.ParserCreate()
    reader.xml(None, None)  # type: ignore[arg-type]
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = reader.data, refuse_doctype
    try:
        parser.Parse(body, True)
        arguments = reader.close()
    except (ArithmeticError, Error, LookupError, TypeError, ValueError, expat.ExpatError) as error:
        raise HTTPException(400, f"the request is not XML-RPC: {error}") from None
    if reader.getmethodname() != "translate" or len(arguments) != 1 or not isinstance(arguments[0], dict):
        raise HTTPException(400, "the only method is translate, which takes one struct with the member text")
    if unsupported := [name for name in UNSUPPORTED if arguments[0].get(name)]:
        raise HTTPException(400, f"the parameter {unsupported[0]} is not supported")
    return validated(MosesRequest, arguments[0])


def _answer(asked: MosesRequest, engine: Engine) -> bytes:
    def entry(key: str, translation: Translation) -> dict[str, Any]:
        if not asked.has_alignment:
            return {key: translation.text}
        links = [{"source-word": source, "target-word": target} for source, target in translation.alignment]
        return {key: translation.text, "word-align": links}

    def scores(translation: Translation) -> dict[str, Any]:
        if not asked.has_scores:
            return {"totalScore": translation.score}
        features = {name: each for name, each in translation.features.items() if name not in engine.model.unlisted}
        text = " ".join(f"{name}= {' '.join(f'{value:g}' for value in each)}" for name, each in features.items())
        return {"totalScore": translation.score, "fvals": text, "scores": {name: [features[name]] for name in features}}

    found = engine.translations(asked.text, max(asked.nbest, 1), asked.distinct, REQUEST_CALL)
    answer = entry("text", found[0])
    if asked.nbest:
        answer["nbest"] = [entry("hyp", each) | scores(each) for each in found]
    return _as_xml((answer,))


def _as_xml(answer: Any) -> bytes:
    return dumps(answer, methodresponse=True).replace("\r", "&#13;").encode()  # A parser would drop a bare return.
