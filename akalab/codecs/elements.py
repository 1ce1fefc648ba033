"""Messages made of information elements, in the formats of TS 24.007 11.2.

A message is a dataclass that reads like its table in the standard: each field is annotated with
its format (V, LV, TV, TLV), its IEI and the construct of its value. Optional elements are parsed
in any order; unknown ones are skipped, and of a repeated one the first counts (TS 24.008 8.6).
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, TypeVar, dataclass_transform, get_args

from akalab.codecs.values import DecodeError, UnsupportedError, Value, ValueCodec, value_codec

M = TypeVar("M", bound="Message")


class Element:
    """One row of a message's table."""

    ieis: range = range(0)  # empty in the mandatory part, where position identifies an element
    repeated = False

    def read(self, data: bytes, at: int) -> tuple[Any, int]:
        """The value that starts at `at`, after any IEI, and where the next element starts."""
        raise NotImplementedError

    def write(self, value: Any, out: bytearray) -> None:
        raise NotImplementedError


class LowHalf(Element):
    """Bits 1 to 4 of a new octet. The other four are spare unless a HighHalf follows."""

    def read(self, data: bytes, at: int) -> tuple[int, int]:
        return data[at] & 0x0F, at + 1

    def write(self, value: int, out: bytearray) -> None:
        out.append(value)


class HighHalf(Element):
    def read(self, data: bytes, at: int) -> tuple[int, int]:
        return data[at - 1] >> 4, at

    def write(self, value: int, out: bytearray) -> None:
        out[-1] |= value << 4


class HalfTV(Element):
    """Type 1: the IEI and the value share an octet."""

    def __init__(self, iei: int) -> None:
        self.ieis = range(iei << 4, (iei + 1) << 4)

    def read(self, data: bytes, at: int) -> tuple[int, int]:
        return data[at - 1] & 0x0F, at

    def write(self, value: int, out: bytearray) -> None:
        out.append(self.ieis[value])


class V(Element):
    def __init__(self, value: Any) -> None:
        self._size: int = value.sizeof()
        self._parse, self._build = value_codec(value)

    def read(self, data: bytes, at: int) -> tuple[Any, int]:
        end = at + self._size
        return self._parse(data[at:end]), end

    def write(self, value: Any, out: bytearray) -> None:
        out += self._build(value)


class LastV(V):
    """The last element of a message that has it in one direction only."""

    def read(self, data: bytes, at: int) -> tuple[Any, int]:
        return super().read(data, at) if at < len(data) else (None, at)


class TV(V):
    def __init__(self, iei: int, value: Any) -> None:
        super().__init__(value)
        self.ieis = range(iei, iei + 1)

    def write(self, value: Any, out: bytearray) -> None:
        out.append(self.ieis.start)
        out += self._build(value)


class LV(Element):
    def __init__(self, value: Value) -> None:
        self._parse, self._build = value_codec(value)

    def read(self, data: bytes, at: int) -> tuple[Any, int]:
        end = at + 1 + data[at]
        return self._parse(data[at + 1 : end]), end

    def write(self, value: Any, out: bytearray) -> None:
        data = self._build(value)
        out.append(len(data))
        out += data


class OneWayLV(LV):
    """An element that a message has in one direction only.

    In the other direction an IEI may stand here, which is larger than any length up to `longest`.
    """

    def __init__(self, value: Value, longest: int) -> None:
        super().__init__(value)
        self._longest = longest

    def read(self, data: bytes, at: int) -> tuple[Any, int]:
        present = at < len(data) and data[at] <= self._longest
        return super().read(data, at) if present else (None, at)


class LVE(LV):
    """LV-E: the length has two octets."""

    def read(self, data: bytes, at: int) -> tuple[Any, int]:
        end = at + 2 + (data[at] << 8 | data[at + 1])
        return self._parse(data[at + 2 : end]), end

    def write(self, value: Any, out: bytearray) -> None:
        data = self._build(value)
        out += len(data).to_bytes(2) + data


class TLV(LV):
    def __init__(self, iei: int, value: Value) -> None:
        super().__init__(value)
        self.ieis = range(iei, iei + 1)

    def write(self, value: Any, out: bytearray) -> None:
        data = self._build(value)
        out.append(self.ieis.start)
        out.append(len(data))
        out += data


class RepeatedTLV(TLV):
    repeated = True

    def write(self, value: Any, out: bytearray) -> None:
        for each in value:
            super().write(each, out)


class TLVE(LVE):
    def __init__(self, iei: int, value: Value) -> None:
        super().__init__(value)
        self.ieis = range(iei, iei + 1)

    def write(self, value: Any, out: bytearray) -> None:
        out.append(self.ieis.start)
        super().write(value, out)


Skip = Callable[[bytes, int], int]


def skip_tlv(data: bytes, at: int) -> int:
    return at + 2 + data[at + 1]


def skip_nas(fixed: Mapping[int, int], extended: range = range(0)) -> Skip:
    """How to step over an unknown element (TS 24.007 11.2.4).

    Type 3 elements carry no length, so `fixed` gives those of the standard's by IEI.
    """

    def skip(data: bytes, at: int) -> int:
        iei = data[at]
        if iei & 0x80:
            return at + 1
        if iei in fixed:
            return at + 1 + fixed[iei]
        if iei in extended:
            return at + 3 + (data[at + 1] << 8 | data[at + 2])
        return skip_tlv(data, at)

    return skip


class _Table:
    def __init__(self, kind: Any, skip: Skip, header: bytes = b"") -> None:
        self._kind = kind
        self._skip = skip
        self._header = header
        rows: list[tuple[str, Element]] = [
            (field.name, get_args(field.type)[1]) for field in fields(kind)
        ]
        self._writers = [(name, element.write) for name, element in rows]
        self._mandatory = [(name, element.read) for name, element in rows if not element.ieis]
        self._tagged = {
            iei: (name, element.read, element.repeated)
            for name, element in rows
            for iei in element.ieis
        }
        self._required = {field.name for field in fields(kind) if field.default is MISSING}

    def parse(self, data: bytes) -> Any:
        values: dict[str, Any] = {}
        at = len(self._header)
        name = ""
        size = len(data)
        tagged = self._tagged
        try:
            for name, read in self._mandatory:
                values[name], at = read(data, at)
            while at < size:
                if (row := tagged.get(data[at])) is None:
                    name = "an unknown element"
                    at = self._skip(data, at)
                    continue
                name, read, repeated = row
                value, at = read(data, at + 1)
                if repeated:
                    values[name] = (*values.get(name, ()), value)
                elif name not in values:
                    values[name] = value
        except IndexError:
            at = size + 1
        except DecodeError as error:
            raise DecodeError(f"{self._kind.__name__}: {name}: {error}") from None
        if at > size:
            raise DecodeError(f"{self._kind.__name__} ends inside {name}")
        try:
            return self._kind(**values)
        except TypeError:
            missing = min(self._required - values.keys())
            raise DecodeError(f"{self._kind.__name__} lacks {missing}") from None

    def build(self, message: Any) -> bytes:
        out = bytearray(self._header)
        for name, write in self._writers:
            if (value := getattr(message, name)) is not None:
                write(value, out)
        return bytes(out)


class Message:
    __slots__ = ()
    _table: ClassVar[_Table]

    def encode(self) -> bytes:
        return self._table.build(self)


class Family:
    """The messages of one protocol: a fixed header, a type octet, then the elements."""

    def __init__(
        self, name: str, header: bytes, skip: Skip = skip_tlv, unsupported: bytes = b""
    ) -> None:
        """`unsupported` holds the standard's other message types."""
        self._unsupported = {header + bytes([number]) for number in unsupported}
        self.name = name
        self.header = header
        self.skip = skip
        self.types: dict[bytes, type[Message]] = {}  # by header and type octet
        self._start = len(header) + 1

    def type_of(self, pdu: bytes) -> type[Message] | None:
        return self.types.get(pdu[: self._start])

    def decode(self, pdu: bytes) -> Message:
        kind = self.types.get(pdu[: self._start])
        if kind is None:
            if pdu[: self._start] in self._unsupported:
                raise UnsupportedError(
                    f"{self.name} message {pdu[self._start - 1]:#x} is not implemented"
                )
            raise DecodeError(f"no {self.name} message starts with {pdu[: self._start].hex()!r}")
        decoded: Message = kind._table.parse(pdu)
        return decoded


@dataclass_transform(kw_only_default=True)
def message(family: Family, message_type: int) -> Callable[[type[M]], type[M]]:
    def register(kind: type[M]) -> type[M]:
        kind = dataclass(slots=True, kw_only=True)(kind)
        start = family.header + bytes([message_type])
        kind._table = _Table(kind, family.skip, start)
        family.types[start] = kind
        return kind

    return register


def nested(kind: type) -> ValueCodec:
    """The value of an element that holds further elements: those of the dataclass `kind`."""
    table = _Table(kind, skip_tlv)
    return ValueCodec(table.parse, table.build)
