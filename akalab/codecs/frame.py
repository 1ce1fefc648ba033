"""A PDU with its addresses, and the envelope that carries several in one MQTT payload."""

from collections.abc import Callable, Iterable
from enum import IntEnum, StrEnum
from functools import lru_cache, partial
from struct import Struct
from typing import NamedTuple

from construct import Byte, ConstructError, PascalString, Sequence

from akalab.codecs.values import DecodeError

MAX_CONNECTION_ID = 0xFFFF


class Link(IntEnum):
    RADIO = 0
    HOME = 1
    NEIGHBOUR = 2


class Protocol(IntEnum):
    MM = 0
    GMM = 1
    EMM = 2
    CIPHERED_EMM = 3  # apart from EMM, so that no dissector takes ciphertext for a message
    EAP = 4
    GSUP = 5
    DIAMETER = 6
    USAGE = 7
    MIC = 8
    ACCESS_STRATUM = 9
    FIVEGMM = 10
    CIPHERED_FIVEGMM = 11
    SBI = 12

    @property
    def links(self) -> tuple[Link, ...]:
        if self in (Protocol.GSUP, Protocol.DIAMETER, Protocol.SBI):
            return (Link.HOME,)
        if self is Protocol.USAGE:
            return Link.RADIO, Link.HOME
        return (Link.RADIO, Link.NEIGHBOUR) if self is Protocol.MIC else (Link.RADIO,)


class Frame(NamedTuple):
    """`channel` stands for the layers below the PDU.

    On the radio link it is one UE's number. Elsewhere it is a dialogue, which an answer
    repeats from its request, or 0 for none.
    """

    link: Link
    protocol: Protocol
    source: str
    destination: str
    channel: int
    pdu: bytes
    connection_id: int = 0  # from a UE: it changes with each new NAS signalling connection

    def __repr__(self) -> str:  # a PDU on the home link holds keys
        return f"Frame({self.protocol.name}, {self.source} > {self.destination}, {self.channel})"

    def reply(self, pdu: bytes) -> "Frame":
        link, protocol, source, destination, channel, _, _ = self
        return make_frame((link, protocol, destination, source, channel, pdu, 0))

    def with_pdu(self, pdu: bytes) -> "Frame":
        return make_frame((*self[:5], pdu, self.connection_id))


# From all seven fields. It takes less than half as long as the constructor, which is in Python.
make_frame: Callable[[tuple[Link, Protocol, str, str, int, bytes, int]], Frame]
make_frame = partial(tuple.__new__, Frame)


class Fate(StrEnum):
    """What became of a frame."""

    DELIVERED = "delivered"
    DROPPED = "dropped"  # by a rule
    LOST = "lost"  # by the link, or because its receiver was down
    ALTERED = "altered"  # what arrived in its place follows it
    INJECTED = "injected"  # by a rule or the adversary


def host_of(address: str) -> str:
    """The process that holds a node: the cell `city.3.7` of a grid is in `city`."""
    return address.partition(".")[0]


# Each entry: the sizes of its route and its PDU, the channel, then the route and the PDU.
# Version 2 has the connection's id after the channel.
_ENTRIES = {b"\x01": Struct("!BII"), b"\x02": Struct("!BIIH")}
_ROUTE = Sequence(Byte, Byte, PascalString(Byte, "ascii"), PascalString(Byte, "ascii"))


@lru_cache(maxsize=4096)
def _build_route(route: tuple[Link, Protocol, str, str]) -> bytes:
    return bytes(_ROUTE.build(route))


@lru_cache(maxsize=4096)
def _parse_route(data: bytes) -> tuple[Link, Protocol, str, str]:
    try:
        link, protocol, source, destination = _ROUTE.parse(data)
        return Link(link), Protocol(protocol), source, destination
    except (ConstructError, ValueError):
        raise DecodeError("an entry of the envelope has a bad route") from None


def encode_envelope(frames: Iterable[Frame]) -> bytes:
    entry = _ENTRIES[b"\x02"]
    parts = [b"\x02"]
    for frame in frames:
        route = _build_route(frame[:4])
        sizes = entry.pack(len(route), len(frame.pdu), frame.channel, frame.connection_id)
        parts += sizes, route, frame.pdu
    return b"".join(parts)


def decode_envelope(payload: bytes) -> list[Frame]:
    if (entry := _ENTRIES.get(payload[:1])) is None:
        raise DecodeError("not an envelope of version 1 or 2")
    frames = []
    at = 1
    while at + entry.size <= len(payload):
        route_size, pdu_size, channel, *connection_id = entry.unpack_from(payload, at)
        start = at + entry.size + route_size
        route = _parse_route(payload[start - route_size : start])
        at = start + pdu_size
        frames.append(Frame(*route, channel, payload[start:at], *connection_id))
    if at != len(payload):
        raise DecodeError("the envelope ends inside an entry")
    return frames
