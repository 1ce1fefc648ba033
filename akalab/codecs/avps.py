"""Diameter's AVPs (RFC 6733 4).

A command or a grouped AVP is a dataclass whose fields are annotated with their AVPs. These are
parsed in any order, unknown ones are skipped, and of one that should not repeat the first counts.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import MISSING, dataclass, fields
from functools import lru_cache
from struct import Struct
from typing import Any, NamedTuple, TypeVar, dataclass_transform, get_args

from construct import Bytes

from akalab.codecs.values import DecodeError, Octets, Value, ValueCodec, value_codec

# Result-Code (7.1.5)
INVALID_AVP_VALUE = 5004
MISSING_AVP = 5005
INVALID_AVP_LENGTH = 5014

_HEADER = Struct("!II")  # the code, then flags and a length of three octets; a vendor may follow
_VENDOR_SPECIFIC = 0x80
_MANDATORY = 0x40
_MOST_LAYOUTS = 64  # that one table keeps
_LONGEST_LAYOUT = 64  # AVPs in one that is kept

G = TypeVar("G")

_GROUPS: dict[type, ValueCodec] = {}

Text = ValueCodec(bytes.decode, str.encode)  # sessions and users seldom recur, so it has no cache


class AvpError(DecodeError):
    """A bad or missing AVP, with the Result-Code and Failed-AVP for the answer (7.5)."""

    def __init__(self, problem: str, result: int, avp: bytes = b"") -> None:
        super().__init__(problem)
        self.result = result
        self.avp = avp


class Avp:
    """`value` is a construct, or a `grouped` class."""

    def __init__(
        self,
        code: int,
        value: Value | type,
        vendor: int = 0,
        *,
        mandatory: bool = True,
        repeated: bool = False,
    ) -> None:
        self.code = code
        self.vendor = vendor.to_bytes(4) if vendor else b""
        self._flags = _VENDOR_SPECIFIC * bool(vendor) | _MANDATORY * mandatory
        self.repeated = repeated
        self.opaque = isinstance(value, Octets | Bytes)  # only its length can be wrong
        self.parse, build = _GROUPS[value] if isinstance(value, type) else value_codec(value)
        encode_one = self._encoder(value, build)
        self.encode: Callable[[Any], bytes] = (
            (lambda values: b"".join(map(encode_one, values))) if repeated else encode_one
        )

    def header(self, size: int) -> bytes:
        length = _HEADER.size + len(self.vendor) + size
        return self.code.to_bytes(4) + bytes([self._flags]) + length.to_bytes(3) + self.vendor

    def _encoder(self, value: Value | type, build: Callable[[Any], bytes]) -> Callable[..., bytes]:
        """From a value to the whole AVP. The header and the padding depend only on its size."""

        @lru_cache(maxsize=64)
        def surroundings(size: int) -> tuple[bytes, bytes]:
            if self.opaque:
                build(bytes(size))
            return self.header(size), bytes(-size % 4)

        def encode_octets(data: bytes) -> bytes:
            return data.join(surroundings(len(data)))

        def encode(value: object) -> bytes:
            data = build(value)
            return data.join(surroundings(len(data)))

        if self.opaque:
            return encode_octets
        if isinstance(value, type | ValueCodec):
            return encode
        return lru_cache(maxsize=64, typed=True)(encode)  # numbers and PLMNs recur


def replaced(data: bytes, first: int, last: int, avps: bytes) -> bytes:
    """Our own AVPs, with `avps` in place of those from the code `first` to the code `last`."""
    start = at = 0
    while at < len(data):
        code, word = _HEADER.unpack_from(data, at)
        if code == first:
            start = at
        length = max(word & 0xFF_FFFF, _HEADER.size)
        at += length + -length % 4
        if code == last:
            return data[:start] + avps + data[at:]
    raise DecodeError(f"the message has no AVP {last}")


class _Span(NamedTuple):
    """Where one AVP lies."""

    code: int
    vendor: bytes
    start: int
    value_start: int
    value_end: int
    end: int  # after the padding


def _spans(data: bytes) -> Iterator[_Span]:
    start = 0
    while start < len(data):
        vendor_start = start + _HEADER.size
        if vendor_start > len(data):
            raise AvpError("the message ends inside an AVP's header", INVALID_AVP_LENGTH)
        code, word = _HEADER.unpack_from(data, start)
        flags, length = divmod(word, 1 << 24)
        value_start = vendor_start + 4 if flags & _VENDOR_SPECIFIC else vendor_start
        value_end = start + length
        if not value_start <= value_end <= len(data):
            raise AvpError(f"AVP {code} has an impossible length", INVALID_AVP_LENGTH)
        end = value_end + -length % 4
        yield _Span(code, data[vendor_start:value_start], start, value_start, value_end, end)
        start = end


def _cutter(parts: Iterable[tuple[int, int]]) -> Callable[[bytes], tuple[bytes, ...]]:
    """What cuts out all those parts in one call. Each has a start and an end."""
    layout = []
    at = 0
    for start, end in parts:
        layout.append(f"{start - at}x{end - start}s")
        at = end
    return Struct("".join(layout)).unpack_from


class _Field(NamedTuple):
    name: str
    avp: Avp
    span: _Span


class _Layout:
    """Where the fields lie in one message, and so in any other that has the same AVP headers.

    A peer's messages differ little, and cutting at known places is much quicker than a search.
    """

    def __init__(self, owner: str, data: bytes, every: list[_Span], known: list[_Field]) -> None:
        self.cut_headers = _cutter((span.start, span.value_start) for span in every)
        self.headers = self.cut_headers(data)
        self._cut_values = _cutter((span.value_start, span.value_end) for _, _, span in known)
        self._owner = owner
        self._names = [field.name for field in known]
        self._converted: list[tuple[str, Callable[[bytes], Any], _Field]] = []
        self._repeated: dict[str, list[_Field]] = {}
        for field in known:
            if field.avp.repeated:
                self._repeated.setdefault(field.name, []).append(field)
            elif field.avp.opaque:
                self._value(field, data)  # this once, since equal headers mean equal lengths
            else:
                self._converted.append((field.name, field.avp.parse, field))

    def values(self, data: bytes) -> dict[str, Any]:
        parts = self._cut_values(data)
        values: dict[str, Any] = dict(zip(self._names, parts))  # noqa: B905 (`strict` is slow)
        for name, parse, field in self._converted:
            try:
                values[name] = parse(values[name])
            except (DecodeError, UnicodeError) as error:
                raise self._invalid(field, data, error) from None
        for name, repeats in self._repeated.items():
            values[name] = tuple([self._value(field, data) for field in repeats])
        return values

    def _value(self, field: _Field, data: bytes) -> Any:
        try:
            return field.avp.parse(data[field.span.value_start : field.span.value_end])
        except (DecodeError, UnicodeError) as error:
            raise self._invalid(field, data, error) from None

    def _invalid(self, field: _Field, data: bytes, error: Exception) -> AvpError:
        problem = f"{self._owner}: {field.name}: {error}"
        return AvpError(problem, INVALID_AVP_VALUE, data[field.span.start : field.span.end])


class Table:
    """The AVPs of one command or group."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind
        self._avps: dict[str, Avp] = {
            field.name: arguments[1]
            for field in fields(kind)
            if (arguments := get_args(field.type))
        }
        self._names = {(avp.code, avp.vendor): name for name, avp in self._avps.items()}
        self._encoders = [(name, avp.encode) for name, avp in self._avps.items()]
        self._required = {field.name for field in fields(kind) if field.default is MISSING}
        self._layouts: dict[int, _Layout] = {}  # the latest one of each length

    def parse(self, data: bytes) -> Any:
        layout = self._layouts.get(len(data))
        if layout is None or layout.cut_headers(data) != layout.headers:
            layout = self._new_layout(data)
        values = layout.values(data)
        try:
            return self._kind(**values)
        except TypeError:
            name = min(self._required - values.keys())
            example = self._avps[name].header(0)
            raise AvpError(f"{self._kind.__name__} lacks {name}", MISSING_AVP, example) from None

    def build(self, message: Any) -> bytes:
        avps = []
        for name, encode in self._encoders:
            if (value := getattr(message, name)) is not None:
                avps.append(encode(value))
        return b"".join(avps)

    def _new_layout(self, data: bytes) -> _Layout:
        every = list(_spans(data))
        layout = _Layout(self._kind.__name__, data, every, list(self._fields(every)))
        if len(self._layouts) >= _MOST_LAYOUTS:
            self._layouts.clear()
        if len(every) <= _LONGEST_LAYOUT:
            self._layouts[len(data)] = layout
        return layout

    def _fields(self, every: Iterable[_Span]) -> Iterator[_Field]:
        seen = set()
        for span in every:
            name = self._names.get((span.code, span.vendor))
            if name and (name not in seen or self._avps[name].repeated):
                seen.add(name)
                yield _Field(name, self._avps[name], span)


@dataclass_transform(kw_only_default=True)
def grouped(kind: type[G]) -> type[G]:
    """A grouped AVP. It may hold keys, so it has no repr."""
    kind = dataclass(slots=True, kw_only=True, repr=False)(kind)
    table = Table(kind)
    _GROUPS[kind] = ValueCodec(table.parse, table.build)
    return kind


@dataclass_transform(kw_only_default=True, frozen_default=True)
def recurring(kind: type[G]) -> type[G]:
    """A grouped AVP that many messages have alike, so that it is coded only once."""
    kind = dataclass(slots=True, kw_only=True, frozen=True)(kind)
    table = Table(kind)
    cache = lru_cache(maxsize=16)
    _GROUPS[kind] = ValueCodec(cache(table.parse), cache(table.build))
    return kind
