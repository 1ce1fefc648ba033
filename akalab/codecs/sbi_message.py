"""How a typed message of the service-based interfaces lies in HTTP and JSON (TS 29.500)."""

import json
import re
from base64 import b64decode, b64encode
from collections.abc import Callable
from dataclasses import MISSING, Field, dataclass, field, fields
from functools import cache, lru_cache
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, dataclass_transform

from pydantic_core import from_json, to_json

from akalab.codecs import http2
from akalab.codecs.http2 import Http
from akalab.codecs.values import DecodeError, UnsupportedError

Json = dict[str, Any]
MAX_BODY = 1 << 16

_VARIABLES = {
    "imsi": r"imsi-(?P<imsi>[0-9]{5,15})",
    "identity": r"(?:imsi-(?=[0-9])|(?=suci-))(?P<identity>[0-9]{5,15}|suci-[!-.0->@-~]{1,400})",
    "context": r"(?P<context>[\w.~%-]{1,400})",
}
_ROOT = r"(?:https?://(?P<authority>[^/]*))?(?:/[^?]*?)??"  # with any prefix (TS 29.501 4.4.1)


class Form(NamedTuple):
    """A JSON value's type. `parse` raises ValueError, TypeError or LookupError."""

    parse: Callable[[Any], Any]
    build: Callable[[Any], Any] | None = None  # if the value needs converting


def text(pattern: str = r"(?s).{0,1024}") -> Form:
    expression = re.compile(pattern, re.ASCII)

    def parse(value: str) -> str:
        if not expression.fullmatch(value):
            raise ValueError
        return value

    return Form(parse)


def octets(least: int, most: int | None = None) -> Form:
    sizes = range(least, (most or least) + 1)

    def parse(value: str) -> bytes:
        data = bytes.fromhex(value)
        if len(data) not in sizes or len(value) != 2 * len(data):  # `fromhex` skips spaces
            raise ValueError
        return data

    return Form(parse, bytes.hex)


def _boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError
    return value


def _variable(name: str) -> Form:
    expression = re.compile(_VARIABLES[name], re.ASCII)

    def parse(value: str) -> str:
        if not (match := expression.fullmatch(value)):
            raise ValueError
        return match[name]

    return Form(parse, _supi_or_suci)


def _supi_or_suci(identity: str) -> str:
    return identity if identity.startswith("suci-") else f"imsi-{identity}"


_MCC = text("[0-9]{3}").parse
_MNC = text("[0-9]{2,3}").parse
TEXT = text()
BOOLEAN = Form(_boolean)
BASE64 = Form(lambda value: b64decode(value, validate=True), lambda data: b64encode(data).decode())
SUPI = _variable("imsi")
SUPI_OR_SUCI = _variable("identity")
PLMN = Form(
    lambda value: _MCC(value["mcc"]) + _MNC(value["mnc"]),
    lambda plmn: {"mcc": plmn[:3], "mnc": plmn[3:]},
)


class _Member(NamedTuple):
    name: str
    parent: str  # the object that it lies in; empty for the body itself
    key: str
    parse: Callable[[Any], Any]
    build: Callable[[Any], Any] | None
    required: bool

    @classmethod
    def of(cls, each: Field[Any]) -> Self:
        parent, _, key = each.metadata["place"].rpartition(".")
        parse, build = each.metadata["form"]
        return cls(each.name, parent, key, parse, build, each.default is MISSING)


def _place(parent: str, key: str) -> str:
    return f"{parent}.{key}" if parent else key


def member(place: str, form: Form = TEXT, *, default: object = MISSING) -> Any:
    """A field that lies in the body, at `key` or `object.key`. None is left out."""
    return field(default=default, metadata={"place": place, "form": form})


@cache
def _pattern(template: str) -> re.Pattern[str]:
    return re.compile(_ROOT + template.format_map(_VARIABLES) + r"(?:\?.*)?", re.ASCII)


@lru_cache(maxsize=256)  # a request's path is matched for its type, and again for its variables
def _match(template: str, uri: str) -> re.Match[str] | None:
    return _pattern(template).fullmatch(uri)


def fits(template: str, uri: str) -> bool:
    return _match(template, uri) is not None


def variables(template: str, uri: object) -> dict[str, str] | None:
    """What a URI or a path has in the template's places, if it fits."""
    match = _match(template, uri) if isinstance(uri, str) else None
    if match is None:
        return None
    found = match.groupdict()
    if not found["authority"]:
        del found["authority"]
    return found


def json_object(body: bytes) -> Json:
    if len(body) > MAX_BODY:
        raise DecodeError(f"the body is longer than {MAX_BODY} bytes")
    try:
        content = _load(body) if body else {}
    except (ValueError, RecursionError):
        raise DecodeError("the body is not JSON") from None
    if not isinstance(content, dict):
        raise DecodeError("the body is not a JSON object")
    return content


def _load(body: bytes) -> object:
    """pydantic's parser is several times as quick as `json`, but takes less, such as no BOM."""
    try:
        return from_json(body)
    except ValueError:
        return json.loads(body)


def _dump(content: Json) -> bytes:
    """In printable ASCII. pydantic is quicker here too, but escapes less."""
    try:
        body = to_json(content)
    except ValueError:  # a lone surrogate
        body = b""
    if body and body.isascii() and 0x7F not in body:
        return body
    return json.dumps(content, separators=(",", ":")).encode()


@cache
def _variables_in(template: str) -> tuple[tuple[str, str], ...]:
    """Each one's name and placeholder."""
    return tuple((name, f"{{{name}}}") for name in _VARIABLES if f"{{{name}}}" in template)


class Message:
    __slots__ = ()
    _members: ClassVar[list[_Member]]
    content_type: ClassVar[str] = "application/json"
    path: ClassVar[str] = ""  # of a request's target, or of the resource that a response names

    def __repr__(self) -> str:  # some hold keys
        return f"{type(self).__name__}(...)"

    def encode(self) -> bytes:
        return http2.encode(self.to_http())

    def to_http(self) -> Http:
        headers = self._headers()
        content = self._implied()
        for name, parent, key, _, build, _ in self._members:
            if (value := getattr(self, name)) is not None:
                holder = content.setdefault(parent, {}) if parent else content
                holder[key] = build(value) if build else value
        if not content:
            return Http(headers)
        headers["content-type"] = self.content_type
        return Http(headers, _dump(content))

    @classmethod
    def from_http(cls, headers: dict[str, str], content: Json) -> Self:
        values = cls._outside_members(headers, content)
        for name, parent, key, parse, _, required in cls._members:
            try:
                holder: Any = content.get(parent) if parent else content
                if holder is not None and (value := holder.get(key)) is not None:
                    values[name] = parse(value)
                elif required:
                    raise DecodeError(f"{_place(parent, key)} is missing")
            except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
                raise DecodeError(f"{_place(parent, key)} is not valid") from None
        return cls(**values)

    def _headers(self) -> dict[str, str]:
        raise NotImplementedError

    def _implied(self) -> Json:
        """The members of the body that are no field's."""
        return {}

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        """The fields that lie in headers and URIs."""
        return {}

    def _filled_path(self) -> str:
        path = self.path
        for name, placeholder in _variables_in(path):
            value = getattr(self, name)
            path = path.replace(placeholder, value if name == "context" else _supi_or_suci(value))
        return path


M = TypeVar("M", bound=Message)


@dataclass_transform(kw_only_default=True)
def message(kind: type[M]) -> type[M]:
    made: Any = dataclass(kw_only=True, repr=False)(kind)
    made._members = [_Member.of(each) for each in fields(made) if each.metadata]
    return kind


@message
class Request(Message):
    method: ClassVar[str] = "POST"
    authority: str = "hss"

    def _headers(self) -> dict[str, str]:
        return {
            ":method": self.method,
            ":scheme": "http",
            ":authority": self.authority,
            ":path": self._filled_path(),
        }

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        found = variables(cls.path, headers.get(":path"))
        if found is None:
            raise UnsupportedError(f"this is not the path of {cls.__name__}")
        return found | {"authority": headers.get(":authority", cls.authority)}


class Response(Message):
    def _headers(self) -> dict[str, str]:
        return {":status": "200"}


@message
class Created(Response):
    """It names a new resource, under the authority that the request was sent to."""

    authority: str = "hss"

    @property
    def location(self) -> str:
        return f"http://{self.authority}{self._filled_path()}"

    def _headers(self) -> dict[str, str]:
        return {":status": "201", "location": self.location}

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        return variables(cls.path, headers.get("location")) or {}
