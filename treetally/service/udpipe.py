"""UDPipe's REST protocol."""

import io
from dataclasses import replace
from email.parser import BytesParser
from email.policy import HTTP
from typing import Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import JSONResponse

from parser_core.formats import ReadOptions, read_stream
from parser_core.formats.paragraphs import paragraphs_of
from parser_core.sentence import Sentence
from parser_core.text.spelling import composed
from parser_core.text.surface import tokens_of
from parser_core.words import MultiwordToken
from treetally.inputs import as_sentence
from treetally.model import Model
from treetally.service import plaintext
from treetally.service.api_docs import described_fields
from treetally.service.workers import Workers

_CAPABILITIES = ["tokenizer", "tagger", "parser"]
_INPUT_FORMATS = ("conllu", "horizontal", "vertical")
_FORMATS = {"input": _INPUT_FORMATS, "output": (*_INPUT_FORMATS, "plaintext")}
_MAX_FIELDS = 100


def _form_fields(encoded: bytes) -> dict[str, bytes]:
    # Latin-1 carries the bytes through unchanged, so that invalid UTF-8 is noticed rather than replaced.
    pairs = parse_qsl(encoded.decode("latin-1"), keep_blank_values=True, encoding="latin-1", max_num_fields=_MAX_FIELDS)
    return {name: value.encode("latin-1") for name, value in pairs}


def _multipart_fields(content_type: str, body: bytes) -> dict[str, bytes]:
    message = BytesParser(policy=HTTP).parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode("latin-1") + body)
    if not message.is_multipart():
        raise ValueError("its parts cannot be found")
    parts: Any = message.iter_parts()
    return {part.get_param("name", "", "content-disposition"): part.get_payload(decode=True) or b"" for part in parts}


def _parameters(query: bytes, content_type: str, body: bytes) -> dict[str, str]:
    try:
        multipart = content_type.lower().startswith("multipart/form-data")
        fields = _form_fields(query) | (_multipart_fields(content_type, body) if multipart else _form_fields(body))
        return {name: value.decode() for name, value in fields.items()}
    except UnicodeDecodeError:
        raise HTTPException(415, "a parameter is not valid UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"the form is malformed: {error}") from None


def _format(parameters: dict[str, str], name: str) -> str:
    chosen = (parameters.get(name) or "conllu").partition("=")[0]
    if chosen not in _FORMATS[name]:
        raise HTTPException(400, f"unknown {name} format {chosen[:40]!r}; choose from {', '.join(_FORMATS[name])}")
    return chosen


def _with_ranges(sentence: Sentence) -> Sentence:
    """Notes in MISC where each token stands in the data."""
    misc, multiwords, word = list(sentence.misc), list[MultiwordToken](), 0
    for token in tokens_of(sentence):
        place = "TokenRange={}:{}".format(*sentence.spans[word])
        if token.is_range:
            rest = f"{token.notes}|{place}".replace("\t_|", "\t")
            multiwords.append(MultiwordToken(word + 1, word + len(token.words), token.form, rest))
        else:
            misc[word] = f"{token.notes}|{place}".removeprefix("_|")
        word += len(token.words)
    return replace(sentence, misc=misc, multiwords=multiwords)


def _read(model: Model, parameters: dict[str, str]) -> list[Sentence]:
    data = parameters["data"].lstrip("\ufeff")
    if "tokenizer" in parameters:
        sentences = model.tokenize(parameters["data"], presegmented="presegmented" in parameters["tokenizer"])
        return list(map(_with_ranges, sentences)) if "ranges" in parameters["tokenizer"] else sentences
    chosen = _format(parameters, "input")
    if chosen == "conllu":
        return list(read_stream(io.BytesIO(data.encode()), "data", ReadOptions("conllu", "utf-8")))
    if chosen == "horizontal":  # a no-break space stands for a space inside a word
        lines = [line.replace("\t", " ").split(" ") for line in data.replace("\r", "\n").split("\n")]
        tokens = [[form.replace("\xa0", " ") for form in line] for line in lines]
    else:
        blocks = (paragraph.text.replace("\r", "\n").split("\n") for paragraph in paragraphs_of(data))
        tokens = [[line.split("\t")[0].strip() for line in block] for block in blocks]
    return [as_sentence(forms) for line in tokens if (forms := list(filter(str.strip, line)))]


def _annotate(model: Model, sentences: list[Sentence], parameters: dict[str, str]) -> list[Sentence]:
    tagger = parameters.get("tagger", "none")
    tag, anew = tagger != "none", "replace" in tagger
    if parameters.get("parser", "none") == "none":
        return model.tag(sentences, replace=anew) if tag else sentences
    if tag:
        return model.parse(sentences, replace=anew, confidence="confidence" in parameters["parser"])
    # The parser needs tags, so they are predicted if need be; but they were not asked for.
    has_tags = all(sentence.upos or sentence.xpos for sentence in sentences)
    parsed = model.parse(sentences, keep_tags=has_tags, confidence="confidence" in parameters["parser"])
    return [replace(old, heads=new.heads, deprels=new.deprels, misc=new.misc) for old, new in zip(sentences, parsed)]


def _write(sentence: Sentence, chosen: str) -> str:
    if chosen == "horizontal":
        return " ".join(form.replace(" ", "\xa0") for form in sentence.forms) + "\n"
    return "\n".join(sentence.forms) + "\n\n" if chosen == "vertical" else sentence.to_conllu()


def _process(workers: Workers, parameters: dict[str, str]) -> JSONResponse:
    if "data" not in parameters:
        raise HTTPException(400, "the parameter `data` is missing")
    parameters["data"] = composed(parameters["data"])
    (name, model), output = workers.model(parameters.get("model")), _format(parameters, "output")
    sentences = workers.admit(name, _read(model, parameters))
    if output != "plaintext":
        result = "".join(_write(sentence, output) for sentence in _annotate(model, sentences, parameters))
    elif "normalized_spaces" in parameters["output"]:
        result = plaintext.normalized(sentences)
    else:
        result = parameters["data"] if "tokenizer" in parameters else plaintext.as_spaced(sentences)
    return JSONResponse({"model": name, "acknowledgements": ["Parsed by Treetally"], "result": result})


def _fields(workers: Workers) -> dict[str, dict[str, Any]]:
    """The parameters of /process, with the values that the API's viewer starts from."""
    stage = "It runs if this is present, even if empty, and is not `none`."
    return {
        "data": {"description": "The text, or the words in the `input` format.", "example": "Dogs bark."},
        "model": {"description": "The model.", "enum": list(workers.models), "default": workers.default},
        "tokenizer": {"description": f"{stage} Its options are `presegmented` and `ranges`.", "example": "on"},
        "tagger": {"description": f"{stage} `replace` also predicts what the input has.", "example": "on"},
        "parser": {"description": f"{stage} `confidence` adds the chance that each head is right.", "example": "on"},
        "input": {"description": "Without `tokenizer`.", "enum": list(_FORMATS["input"]), "default": "conllu"},
        "output": {"description": "The format of `result`.", "enum": list(_FORMATS["output"]), "default": "conllu"},
    }


def routes(workers: Workers) -> APIRouter:
    router = APIRouter(tags=["UDPipe protocol"])

    async def models() -> dict[str, Any]:
        """The models and their capabilities."""
        return {"models": dict.fromkeys(workers.models, _CAPABILITIES), "default_model": workers.default}

    async def process(request: Request) -> JSONResponse:
        """Takes data, model, tokenizer, tagger, parser, input and output, by query, form or multipart."""
        sent = request.scope["query_string"], request.headers.get("content-type", ""), await request.body()
        return await workers.run(lambda: _process(workers, _parameters(*sent)))

    for method in ("GET", "POST"):
        router.add_api_route("/models", models, methods=[method])
        router.add_api_route(
            "/process", process, methods=[method], openapi_extra=described_fields(_fields(workers), "data", method)
        )
    return router
