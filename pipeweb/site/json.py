"""JSON for the API, through msgspec: it takes dataclasses and stored JSON as they are, and writes NaN as null."""

from typing import IO, Any

import msgspec
from django.utils.functional import Promise
from rest_framework import parsers, renderers
from rest_framework.exceptions import ParseError


def _plain(value: object) -> object:
    if isinstance(value, str | Promise):
        return "".join(str(value))
    if hasattr(value, "tolist"):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} has no JSON form.")


encode = msgspec.json.Encoder(enc_hook=_plain).encode


class JSONRenderer(renderers.JSONRenderer):
    def render(self, data: Any, *_: Any, **__: Any) -> bytes:
        return b"" if data is None else encode(data)


class JSONParser(parsers.JSONParser):
    def parse(self, stream: IO[Any], *_: Any, **__: Any) -> Any:
        try:
            return msgspec.json.decode(stream.read())
        except (msgspec.MsgspecError, UnicodeDecodeError, RecursionError) as error:
            raise ParseError(f"The body is not valid JSON: {error}") from error
