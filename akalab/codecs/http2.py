"""One HTTP/2 request or response as a PDU: a HEADERS frame, then its DATA (RFC 9113).

Every header is a literal that is not indexed (RFC 7541 6.2.2). So a PDU can be read without those
before it, on a link that loses and repeats them.
"""

from functools import lru_cache
from struct import Struct
from typing import NamedTuple

from akalab.codecs.values import DecodeError

_DATA = 0
_HEADERS = 1
_END_STREAM = 0x01
_END_HEADERS = 0x04
_FRAME = Struct("!IBI")  # 24 bits of length with the type, the flags, the stream
_MOST_PAYLOAD = 1 << 14  # the initial SETTINGS_MAX_FRAME_SIZE
_PREFIX = 0x7F  # of a string's length; the bit above it would mean Huffman coding


class Http(NamedTuple):
    headers: dict[str, str]  # in lower case, with the pseudo-headers first
    body: bytes = b""

    def __repr__(self) -> str:  # a body may hold keys
        return f"Http({self.headers})"


# Most PDUs are read in the process that wrote them, a moment later.
_just_encoded: dict[bytes, Http] = {}
_MOST_KEPT = 1024
_LARGEST_KEPT = 2048


def encode(message: Http, stream: int = 1) -> bytes:
    """A frame's `channel` tells dialogues apart, so the stream matters only in a capture."""
    block = b"".join(map(_literal, message.headers.items()))
    if len(block) > _MOST_PAYLOAD:
        raise ValueError("the headers do not fit one frame")
    body = message.body
    flags = _END_HEADERS if body else _END_HEADERS | _END_STREAM
    pdu = _FRAME.pack(len(block) << 8 | _HEADERS, flags, stream) + block
    while len(body) > _MOST_PAYLOAD:
        pdu += _FRAME.pack(_MOST_PAYLOAD << 8 | _DATA, 0, stream) + body[:_MOST_PAYLOAD]
        body = body[_MOST_PAYLOAD:]
    if body:
        pdu += _FRAME.pack(len(body) << 8 | _DATA, _END_STREAM, stream) + body
    if len(_just_encoded) >= _MOST_KEPT:
        _just_encoded.clear()
    if len(pdu) <= _LARGEST_KEPT:
        _just_encoded[pdu] = message
    return pdu


def decode(pdu: bytes) -> Http:
    """The result may be shared, so it must not be changed."""
    return _just_encoded.pop(pdu, None) or _parse(pdu)


def _parse(pdu: bytes) -> Http:
    end = _FRAME.size + int.from_bytes(pdu[:3])
    body = pdu[end + _FRAME.size :]
    # Nearly every message has two frames.
    if body and pdu[3] == _HEADERS and int.from_bytes(pdu[end : end + 4]) == len(body) << 8 | _DATA:
        return Http(_headers(pdu[_FRAME.size : end]), body)
    kinds, payloads = _frames(pdu)
    if kinds.rstrip(_DATA.to_bytes()) != _HEADERS.to_bytes():
        raise DecodeError("an HTTP/2 message is one HEADERS frame, then DATA")
    return Http(_headers(payloads[0]), b"".join(payloads[1:]))


def on_stream(pdu: bytes, stream: int) -> bytes:
    """A PDU that `decode` takes, with another stream identifier and no other change."""
    changed = bytearray(pdu)
    at = 0
    for payload in _frames(pdu)[1]:
        at += _FRAME.size
        changed[at - 4 : at] = stream.to_bytes(4)
        at += len(payload)
    return bytes(changed)


def _frames(pdu: bytes) -> tuple[bytes, list[bytes]]:
    """The type of each frame, and its payload."""
    kinds = b""
    payloads = []
    at = 0
    while (start := at + _FRAME.size) <= len(pdu):
        kinds += pdu[at + 3 : at + 4]
        at = start + int.from_bytes(pdu[at : at + 3])
        payloads.append(pdu[start:at])
    if at != len(pdu):
        raise DecodeError("the PDU ends inside an HTTP/2 frame")
    return kinds, payloads


@lru_cache(maxsize=1024)
def _literal(header: tuple[str, str]) -> bytes:
    return b"\x00" + _string(header[0]) + _string(header[1])


def _string(text: str) -> bytes:
    """RFC 7541 5.1 and 5.2."""
    octets = text.encode("latin-1")
    if len(octets) < _PREFIX:
        return len(octets).to_bytes() + octets
    length = bytearray([_PREFIX])
    rest = len(octets) - _PREFIX
    while rest >= 0x80:
        length.append(rest & 0x7F | 0x80)
        rest >>= 7
    length.append(rest)
    return bytes(length) + octets


def _headers(block: bytes) -> dict[str, str]:
    """Each header starts with a zero. Unless one holds another, they can be looked up singly."""
    start, *literals = block.split(b"\0")
    try:
        return _any_headers(block) if start else dict(map(_short_header, literals))
    except LookupError:
        return _any_headers(block)


@lru_cache(maxsize=256)
def _short_header(literal: bytes) -> tuple[str, str]:
    """Raises LookupError unless it is a name and a value, each with a length of one octet."""
    middle = 1 + literal[0]
    if literal[0] >= _PREFIX or not _PREFIX > literal[middle] == len(literal) - middle - 1:
        raise LookupError
    text = literal.decode("latin-1")
    return text[1:middle], text[middle + 1 :]


def _any_headers(block: bytes) -> dict[str, str]:
    headers = {}
    at = 0
    try:
        while at < len(block):
            if block[at]:
                raise DecodeError("a header is not a literal without indexing")
            name, at = _read_string(block, at + 1)
            headers[name], at = _read_string(block, at)
    except IndexError:
        raise DecodeError("the header block ends inside a header") from None
    return headers


def _read_string(block: bytes, at: int) -> tuple[str, int]:
    length = block[at]
    if length > _PREFIX:
        raise DecodeError("a header is Huffman coded")
    if length == _PREFIX:
        for shift in (0, 7, 14):
            at += 1
            length += (block[at] & 0x7F) << shift
            if block[at] < 0x80:
                break
    end = at + 1 + length
    if end > len(block):
        raise IndexError
    return block[at + 1 : end].decode("latin-1"), end
