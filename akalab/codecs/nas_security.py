"""NAS protection: headers, COUNTs, MACs and ciphering (TS 24.301 4.4, TS 24.501 4.4)."""

import hmac
from enum import IntEnum
from typing import Annotated, ClassVar, cast

from construct import Bytes

from akalab.codecs import esm
from akalab.codecs.elements import Family, Message, V, message
from akalab.codecs.emm import EMM
from akalab.codecs.fivegmm import FIVEGMM
from akalab.codecs.frame import Protocol
from akalab.codecs.values import DecodeError, IntegrityError, UnsupportedError
from akalab.crypto import fiveg, kdf
from akalab.crypto.nas import eea2, eia2

EEA0 = 0
EEA2 = 2
EIA2 = 2
HEADER_SIZE = 6  # header type and protocol, MAC, sequence number (9.1)


class Header(IntEnum):
    """Security header types (9.3.1)."""

    PLAIN = 0
    INTEGRITY = 1
    CIPHERED = 2
    NEW_CONTEXT = 3
    NEW_CONTEXT_CIPHERED = 4


_PLAIN = Header.PLAIN  # an enum's member is slow to look up
_HEADERS = {bytes([header << 4 | 7]): header for header in Header}
_FIVEG_HEADERS = {bytes([0x7E, header]): header for header in Header}
_CIPHERED = (Header.CIPHERED, Header.NEW_CONTEXT_CIPHERED)
_SHORT = Family("EMM", b"")
_SERVICE_REQUEST = b"\xc7"


@message(_SHORT, _SERVICE_REQUEST[0])
class ServiceRequest(Message):
    """The one message that is nothing but a security header (8.2.25)."""

    ksi_and_sequence: Annotated[bytes, V(Bytes(1))]
    short_mac: Annotated[bytes, V(Bytes(2))]


def header_of(pdu: bytes) -> Header:
    return _HEADERS.get(pdu[:1], _PLAIN)


def type_unverified(pdu: bytes) -> type[Message] | None:
    first = pdu[:1]
    if first == _SERVICE_REQUEST:
        return ServiceRequest
    return EMM.type_of(pdu[HEADER_SIZE:] if _HEADERS.get(first) else pdu)


def service_request_in(pdu: bytes) -> ServiceRequest | None:
    return cast(ServiceRequest, _SHORT.decode(pdu)) if pdu[:1] == _SERVICE_REQUEST else None


def decode_unverified(pdu: bytes) -> Message:
    """What anyone can read of a message that is not ciphered, or ciphered with EEA0."""
    if pdu[:1] == _SERVICE_REQUEST:
        return _SHORT.decode(pdu)
    return EMM.decode(pdu[HEADER_SIZE:] if header_of(pdu) else pdu)


def hash_mme(request: bytes) -> bytes:
    """Of a plain Attach or Tracking Area Update Request (TS 33.401 I.2)."""
    return hmac.digest(bytes(32), request, "sha256")[-8:]


class SecurityContext:
    """One end of an EPS security context. `direction` is the one in which this end sends."""

    __slots__ = ("_direction", "_k_enc", "_k_int", "eea", "key", "ksi", "received", "sent")
    family: ClassVar[Family] = EMM
    protocols: ClassVar[tuple[Protocol, Protocol]] = Protocol.EMM, Protocol.CIPHERED_EMM
    header_size: ClassVar[int] = HEADER_SIZE
    bearer: ClassVar[int] = 0
    _header_octets: ClassVar = {header: octets for octets, header in _HEADERS.items()}

    def __init__(self, key: bytes, ksi: int, eea: int, direction: int) -> None:
        self.key = key
        self.ksi = ksi
        self._direction = direction
        # The next NAS COUNT each way
        self.sent = 0
        self.received = 0
        self.select(eea)

    header_of = staticmethod(header_of)

    def select(self, eea: int) -> None:
        """Derive the NAS keys for this ciphering algorithm. The COUNTs go on."""
        self.eea = eea
        self._k_int = kdf.k_nas_int(self.key, EIA2)
        self._k_enc = kdf.k_nas_enc(self.key, eea) if eea else b""

    def radio_key(self, uplink_count: int) -> bytes:
        return kdf.k_enb(self.key, uplink_count)

    def lacks_ciphering(self, header: Header) -> bool:
        """Once a connection is secure, such a message is discarded (4.4.5)."""
        return bool(self.eea) and header not in _CIPHERED

    def protocol_of(self, header: Header) -> Protocol:
        """Of a frame that this context protects."""
        return self.protocols[bool(self.eea) and header in _CIPHERED]

    def protect(self, plain: Message | bytes, header: Header = Header.CIPHERED) -> bytes:
        data = plain if isinstance(plain, bytes) else plain.encode()
        count = self.sent
        self.sent += 1
        if self.eea:
            data = self.cipher(data, header, count, self._direction)
        body = (count & 0xFF).to_bytes() + data
        mac = eia2(self._k_int, count, self.bearer, self._direction, body)
        return self._header_octets[header] + mac + body

    def verify(self, pdu: bytes) -> bytes:
        """The plain message inside. Raises IntegrityError if it is forged or replayed."""
        size = self.header_size
        if len(pdu) < size:
            raise DecodeError("the message ends inside its security header")
        count = self._check_mac(pdu[size - 1], 0x100, pdu[size - 1 :], pdu[size - 5 : size - 1])
        if not self.eea:
            return pdu[size:]
        return self.cipher(pdu[size:], self.header_of(pdu), count, 1 - self._direction)

    def unprotect(self, pdu: bytes) -> Message:
        return self.decode(self.verify(pdu))

    @classmethod
    def decode(cls, plain: bytes) -> Message:
        try:
            return cls.family.decode(plain)
        except DecodeError:
            if esm.is_esm(plain):
                raise UnsupportedError("ESM is implemented only inside an attach") from None
            raise

    def service_request(self) -> bytes:
        count = self.sent
        self.sent += 1
        start = _SERVICE_REQUEST + (self.ksi << 5 | count & 0x1F).to_bytes()
        return start + eia2(self._k_int, count, 0, self._direction, start)[2:]  # 9.9.3.28

    def verifies(self, request: ServiceRequest) -> bool:
        octet = request.ksi_and_sequence
        try:
            self._check_mac(octet[0] & 0x1F, 0x20, _SERVICE_REQUEST + octet, request.short_mac)
        except IntegrityError:
            return False
        return True

    def cipher(self, data: bytes, header: Header, count: int, direction: int) -> bytes:
        if self.eea == EEA2 and header in _CIPHERED:
            return eea2(self._k_enc, count, self.bearer, direction, data)
        return data

    def estimate_count(self, sequence: int, modulus: int) -> int:
        """The COUNT is taken to lie ahead (4.4.3.1), so a replay fails on its MAC (4.4.3.2)."""
        return self.received + (sequence - self.received) % modulus

    def _check_mac(self, sequence: int, modulus: int, body: bytes, mac: bytes) -> int:
        count = self.estimate_count(sequence, modulus)
        expected = eia2(self._k_int, count, self.bearer, 1 - self._direction, body)
        if not hmac.compare_digest(expected[-len(mac) :], mac):
            raise IntegrityError("the message fails its integrity check")
        self.received = count + 1
        return count


class FiveGContext(SecurityContext):
    """NEA2 and NIA2 are EEA2 and EIA2 under other keys. The header has one octet more."""

    __slots__ = ()
    family = FIVEGMM
    protocols = Protocol.FIVEGMM, Protocol.CIPHERED_FIVEGMM
    header_size = HEADER_SIZE + 1
    bearer = 1  # 3GPP access (TS 33.501 6.4.3.1)
    _header_octets: ClassVar = {header: octets for octets, header in _FIVEG_HEADERS.items()}

    @staticmethod
    def header_of(pdu: bytes) -> Header:
        return _FIVEG_HEADERS.get(pdu[:2], _PLAIN)

    @classmethod
    def plain_part(cls, pdu: bytes) -> bytes:
        """Of a message that is not ciphered, or ciphered with NEA0."""
        return pdu[cls.header_size :] if cls.header_of(pdu) else pdu

    @classmethod
    def decode(cls, plain: bytes) -> Message:
        return FIVEGMM.decode(plain)

    def select(self, eea: int) -> None:
        self.eea = eea
        self._k_int = fiveg.k_nas_int(self.key, EIA2)
        self._k_enc = fiveg.k_nas_enc(self.key, eea) if eea else b""

    def radio_key(self, uplink_count: int) -> bytes:
        return fiveg.k_gnb(self.key, uplink_count)
