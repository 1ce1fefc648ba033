"""Diameter's connection messages (RFC 6733 5), and a generic answer to any request."""

from dataclasses import dataclass
from functools import lru_cache
from ipaddress import ip_address
from typing import Annotated

from construct import Int32ub

from akalab.codecs import diameter
from akalab.codecs.avps import Avp, Text, grouped
from akalab.codecs.diameter import ERROR, PROXIABLE, REQUEST, Command, command
from akalab.codecs.diameter_3gpp import SUCCESS, Peer, VendorApplication
from akalab.codecs.values import DecodeError, Octets

# Applications
BASE = 0
RELAY = 0xFFFF_FFFF
HEADER_START = 4  # the octets that hold the version and the length

# Result-Code (7.1)
COMMAND_UNSUPPORTED = 3001
APPLICATION_UNSUPPORTED = 3007
NO_COMMON_APPLICATION = 5010
NO_COMMON_SECURITY = 5017

NO_INBAND_SECURITY = 0

_SESSION_ID = Avp(263, Text)
_SESSION_STATE = Avp(277, Int32ub)
_ORIGIN_HOST = Avp(264, Text)
_ORIGIN_REALM = Avp(296, Text)
_RESULT_CODE = Avp(268, Int32ub)
_ERROR_MESSAGE = Avp(281, Text, mandatory=False)
_FAILED_AVP = Avp(279, Octets())
_PROXY_INFO = Avp(284, Octets(), repeated=True)


@dataclass(slots=True, kw_only=True)
class PeerCommand(Command):
    result_code: Annotated[int | None, _RESULT_CODE] = None
    origin_host: Annotated[str, _ORIGIN_HOST]
    origin_realm: Annotated[str, _ORIGIN_REALM]


@dataclass(slots=True, kw_only=True)
class Capabilities(PeerCommand):
    addresses: Annotated[tuple[bytes, ...], Avp(257, Octets(), repeated=True)] = ()
    vendor: Annotated[int, Avp(266, Int32ub)] = 0
    product: Annotated[str, Avp(269, Text, mandatory=False)] = ""
    vendors: Annotated[tuple[int, ...], Avp(265, Int32ub, repeated=True)] = ()
    applications: Annotated[tuple[int, ...], Avp(258, Int32ub, repeated=True)] = ()
    security: Annotated[tuple[int, ...], Avp(299, Int32ub, repeated=True)] = ()
    accounting: Annotated[tuple[int, ...], Avp(259, Int32ub, repeated=True)] = ()
    vendor_applications: Annotated[
        tuple[VendorApplication, ...], Avp(260, VendorApplication, repeated=True)
    ] = ()

    def offers(self, application: int) -> bool:
        named = {*self.applications, *(vendor.application for vendor in self.vendor_applications)}
        return application in named or RELAY in (*named, *self.accounting)


@command(BASE, 257, REQUEST)
class CapabilitiesExchangeRequest(Capabilities):
    pass


@command(BASE, 257, 0)
class CapabilitiesExchangeAnswer(Capabilities):
    pass


@command(BASE, 280, REQUEST)
class DeviceWatchdogRequest(PeerCommand):
    pass


@command(BASE, 280, 0)
class DeviceWatchdogAnswer(PeerCommand):
    pass


@command(BASE, 282, REQUEST)
class DisconnectPeerRequest(PeerCommand):
    cause: Annotated[int, Avp(273, Int32ub)] = 0  # REBOOTING: the peer may connect again


@command(BASE, 282, 0)
class DisconnectPeerAnswer(PeerCommand):
    pass


@grouped
class _Session:
    """What an answer repeats from its request (6.2)."""

    session_id: Annotated[str | None, _SESSION_ID] = None
    session_state: Annotated[int | None, _SESSION_STATE] = None
    proxy_info: Annotated[tuple[bytes, ...], _PROXY_INFO] = ()


_parse_session = Avp(0, _Session).parse


def size_of(header: bytes) -> int:
    """The length of the whole message, read from its first octets."""
    size = int.from_bytes(header[1:HEADER_START])
    if header[0] != 1 or size < diameter.HEADER_SIZE:
        raise DecodeError("this is not Diameter in the clear")
    return size


def encode_address(host: str) -> bytes:
    """4.3.1: the address family, then the address."""
    address = ip_address(host)
    return (1 if address.version == 4 else 2).to_bytes(2) + address.packed


def with_origin(pdu: bytes, peer: Peer) -> bytes:
    """One of our own messages, where Origin-Realm follows Origin-Host, in another's name."""
    return diameter.with_avps(pdu, _ORIGIN_HOST.code, _ORIGIN_REALM.code, _origin(peer))


@lru_cache(maxsize=8)
def _origin(peer: Peer) -> bytes:
    return _ORIGIN_HOST.encode(peer.host) + _ORIGIN_REALM.encode(peer.realm)


def answer_to(
    request: bytes, peer: Peer, result: int = SUCCESS, problem: str = "", failed_avp: bytes = b""
) -> bytes:
    """An answer that holds a result and little else, as in 7.2."""
    try:
        session = _parse_session(request[diameter.HEADER_SIZE :])
    except DecodeError:
        session = _Session()
    avps = (
        (_SESSION_ID, session.session_id),
        (_RESULT_CODE, result),
        (_ORIGIN_HOST, peer.host),
        (_ORIGIN_REALM, peer.realm),
        (_SESSION_STATE, session.session_state),
        (_ERROR_MESSAGE, problem or None),
        (_FAILED_AVP, failed_avp or None),
        (_PROXY_INFO, session.proxy_info),
    )
    body = b"".join(avp.encode(value) for avp, value in avps if value is not None)
    _, flags, code, application, hop_by_hop, end_to_end = diameter.decode_header(request)
    flags = flags & PROXIABLE | ERROR * (3000 <= result < 4000)
    return diameter.with_header(body, flags, code, application, hop_by_hop, end_to_end)
