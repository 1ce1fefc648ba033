"""Diameter's header and commands (RFC 6733 3)."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple, TypeVar, dataclass_transform

from akalab.codecs.avps import Table, replaced
from akalab.codecs.values import DecodeError

HEADER_SIZE = 20
REQUEST = 0x80
PROXIABLE = 0x40
ERROR = 0x20
RETRANSMITTED = 0x10  # the T flag

C = TypeVar("C", bound="Command")


class Header(NamedTuple):
    length: int
    flags: int
    code: int
    application: int
    hop_by_hop: int
    end_to_end: int


_HEADER = struct.Struct("!IIIII")  # version and length, flags and code, application, identifiers
_THREE_OCTETS = 0xFF_FFFF
_VERSION = 1


@dataclass(slots=True, kw_only=True)
class Command:
    _table: ClassVar[Table]
    identity: ClassVar[tuple[int, int, int]]  # flags, code, application

    hop_by_hop: int = 0
    end_to_end: int = 0

    def encode(self, further: bytes = b"") -> bytes:
        """`further` holds AVPs that are encoded already."""
        body = self._table.build(self) + further
        flags, code, application = self.identity
        if 3000 <= (getattr(self, "result_code", None) or 0) < 4000:
            flags |= ERROR  # a protocol error (7.1.3)
        return with_header(body, flags, code, application, self.hop_by_hop, self.end_to_end)


COMMANDS: dict[tuple[bool, bytes], type[Command]] = {}


@dataclass_transform(kw_only_default=True)
def command(application: int, code: int, flags: int) -> Callable[[type[C]], type[C]]:
    def register(kind: type[C]) -> type[C]:
        kind = dataclass(slots=True, kw_only=True)(kind)
        kind._table = Table(kind)
        kind.identity = (flags, code, application)
        COMMANDS[bool(flags & REQUEST), code.to_bytes(3) + application.to_bytes(4)] = kind
        return kind

    return register


def type_of(pdu: bytes) -> type[Command] | None:
    """Which command this is, among those of the applications that have been imported."""
    return COMMANDS.get((len(pdu) > 4 and pdu[4] >= REQUEST, pdu[5:12]))


def is_retransmitted(pdu: bytes) -> bool:
    return len(pdu) > 4 and bool(pdu[4] & RETRANSMITTED)


def with_t_flag(pdu: bytes, retransmitted: bool) -> bytes:
    flags = pdu[4] & ~RETRANSMITTED | RETRANSMITTED * retransmitted
    return pdu[:4] + bytes([flags]) + pdu[5:]


def with_header(
    body: bytes, flags: int, code: int, application: int, hop_by_hop: int, end_to_end: int
) -> bytes:
    first = _VERSION << 24 | HEADER_SIZE + len(body)
    return _HEADER.pack(first, flags << 24 | code, application, hop_by_hop, end_to_end) + body


def with_avps(pdu: bytes, first: int, last: int, avps: bytes) -> bytes:
    """With `avps` in place of those from the code `first` to the code `last`."""
    body = replaced(pdu[HEADER_SIZE:], first, last, avps)
    return pdu[:1] + (HEADER_SIZE + len(body)).to_bytes(3) + pdu[4:HEADER_SIZE] + body


def decode_header(pdu: bytes) -> Header:
    if len(pdu) < HEADER_SIZE or pdu[0] != _VERSION:
        raise DecodeError("not the header of a Diameter version 1 message")
    first, second, application, hop_by_hop, end_to_end = _HEADER.unpack_from(pdu)
    length = first & _THREE_OCTETS
    return Header(length, second >> 24, second & _THREE_OCTETS, application, hop_by_hop, end_to_end)


def decode(pdu: bytes) -> Command:
    length, _, code, application, hop_by_hop, end_to_end = decode_header(pdu)
    if length != len(pdu):
        raise DecodeError(f"the header says {length} bytes, and there are {len(pdu)}")
    kind = type_of(pdu)
    if kind is None:
        raise DecodeError(f"unknown command {code} of application {application}")
    decoded: Command = kind._table.parse(pdu[HEADER_SIZE:])
    decoded.hop_by_hop = hop_by_hop
    decoded.end_to_end = end_to_end
    return decoded


@lru_cache(maxsize=512)
def decode_shared(pdu: bytes) -> Command:
    """For a listener and its node, which read the same request. Neither may change the result."""
    return decode(pdu)
