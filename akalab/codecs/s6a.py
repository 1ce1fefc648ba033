"""Diameter S6a, between an MME and the HSS (TS 29.272 7.2, 7.3)."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated

from construct import Bytes, Int32ub

from akalab.codecs.avps import Avp, grouped, recurring
from akalab.codecs.diameter import PROXIABLE, REQUEST, command
from akalab.codecs.diameter_3gpp import VENDOR_3GPP, Answer, Request, SessionCommand
from akalab.codecs.identities import PLMN
from akalab.codecs.subscription import INTERNET, Ambr, ApnProfile
from akalab.codecs.values import Octets

S6A = 16777251

# ULR-Flags (7.3.7)
SINGLE_REGISTRATION = 0x01
FROM_MME = 0x02  # the S6a/S6d-Indicator
INITIAL_ATTACH = 0x20
# ULA-Flags (7.3.8)
SEPARATION = 0x01  # the HSS keeps an MME's registration apart from an SGSN's
# Cancellation-Type (7.3.24)
MME_UPDATE_PROCEDURE = 0
SGSN_UPDATE_PROCEDURE = 1
SUBSCRIPTION_WITHDRAWAL = 2
INITIAL_ATTACH_PROCEDURE = 4
# PUA-Flags (7.3.48)
FREEZE_M_TMSI = 0x01
FREEZE_P_TMSI = 0x02

_VisitedPlmn = Annotated[str, Avp(1407, PLMN, VENDOR_3GPP)]
_PeriodicTimer = Annotated[int | None, Avp(1619, Int32ub, VENDOR_3GPP, mandatory=False)]  # seconds


@recurring
class RequestedInfo:
    count: Annotated[int | None, Avp(1410, Int32ub, VENDOR_3GPP)] = None
    resync: Annotated[bytes | None, Avp(1411, Bytes(30), VENDOR_3GPP)] = None  # RAND, then AUTS
    immediate: Annotated[int | None, Avp(1412, Int32ub, VENDOR_3GPP)] = None


@grouped
class EutranVector:
    item_number: Annotated[int | None, Avp(1419, Int32ub, VENDOR_3GPP)] = None
    rand: Annotated[bytes, Avp(1447, Bytes(16), VENDOR_3GPP)]
    xres: Annotated[bytes, Avp(1448, Octets(4, 16), VENDOR_3GPP)]
    autn: Annotated[bytes, Avp(1449, Bytes(16), VENDOR_3GPP)]
    kasme: Annotated[bytes, Avp(1450, Bytes(32), VENDOR_3GPP)]


@grouped
class UtranVector:
    item_number: Annotated[int | None, Avp(1419, Int32ub, VENDOR_3GPP)] = None
    rand: Annotated[bytes, Avp(1447, Bytes(16), VENDOR_3GPP)]
    xres: Annotated[bytes, Avp(1448, Octets(4, 16), VENDOR_3GPP)]
    autn: Annotated[bytes, Avp(1449, Bytes(16), VENDOR_3GPP)]
    ck: Annotated[bytes, Avp(625, Bytes(16), VENDOR_3GPP)]
    ik: Annotated[bytes, Avp(626, Bytes(16), VENDOR_3GPP)]


@grouped
class GeranVector:
    item_number: Annotated[int | None, Avp(1419, Int32ub, VENDOR_3GPP)] = None
    rand: Annotated[bytes, Avp(1447, Bytes(16), VENDOR_3GPP)]
    sres: Annotated[bytes, Avp(1454, Bytes(4), VENDOR_3GPP)]
    kc: Annotated[bytes, Avp(1453, Bytes(8), VENDOR_3GPP)]


_EUTRAN_VECTORS = Avp(1414, EutranVector, VENDOR_3GPP, repeated=True)


@grouped
class AuthenticationInfo:
    """`utran` and `geran` are for an SGSN, on S6d. An MME must not use those (TS 33.401 6.1.1)."""

    vectors: Annotated[tuple[EutranVector, ...], _EUTRAN_VECTORS] = ()
    utran: Annotated[
        tuple[UtranVector, ...], Avp(1415, UtranVector, VENDOR_3GPP, repeated=True)
    ] = ()
    geran: Annotated[
        tuple[GeranVector, ...], Avp(1416, GeranVector, VENDOR_3GPP, repeated=True)
    ] = ()


_INFO = Avp(1413, AuthenticationInfo, VENDOR_3GPP)


def encode_eutran_info(vectors: Sequence[tuple[bytes, bytes, bytes, bytes]]) -> bytes:
    """Authentication-Info from each vector's RAND, XRES, AUTN and KASME. The table is slower."""
    xres_size = len(vectors[0][1])
    avps = b"".join([_template(number, xres_size) % each for number, each in enumerate(vectors, 1)])
    return _INFO.header(len(avps)) + avps


@cache
def _template(number: int, xres_size: int) -> bytes:
    """An E-UTRAN-Vector as the table encodes it, with a placeholder for each value."""
    values = {"rand": b"r" * 16, "xres": b"x" * xres_size, "autn": b"a" * 16, "kasme": b"k" * 32}
    avp = _EUTRAN_VECTORS.encode([EutranVector(item_number=number, **values)])
    template = avp.replace(b"%", b"%%")
    for value in values.values():
        template = template.replace(value, b"%b")
    return template


@recurring
class SubscriptionData:
    status: Annotated[int, Avp(1424, Int32ub, VENDOR_3GPP)] = 0  # SERVICE_GRANTED
    access_mode: Annotated[int, Avp(1417, Int32ub, VENDOR_3GPP)] = 0  # PACKET_AND_CIRCUIT
    ambr: Annotated[Ambr | None, Avp(1435, Ambr, VENDOR_3GPP)] = None
    apns: Annotated[ApnProfile | None, Avp(1429, ApnProfile, VENDOR_3GPP)] = None
    periodic_timer: _PeriodicTimer = None


SUBSCRIPTION = SubscriptionData(ambr=Ambr(), apns=INTERNET, periodic_timer=54 * 60)


@command(S6A, 316, REQUEST | PROXIABLE)
class UpdateLocationRequest(Request):
    rat_type: Annotated[int, Avp(1032, Int32ub, VENDOR_3GPP, mandatory=False)] = 1004  # EUTRAN
    flags: Annotated[int, Avp(1405, Int32ub, VENDOR_3GPP)] = FROM_MME
    visited_plmn: _VisitedPlmn


@command(S6A, 316, PROXIABLE)
class UpdateLocationAnswer(Answer):
    flags: Annotated[int | None, Avp(1406, Int32ub, VENDOR_3GPP)] = None
    subscription: Annotated[SubscriptionData | None, Avp(1400, SubscriptionData, VENDOR_3GPP)] = (
        None
    )
    periodic_timer: _PeriodicTimer = None  # out of its place, but NextEPC's MME looks for it here


@command(S6A, 317, REQUEST | PROXIABLE)
class CancelLocationRequest(Request):
    cancellation_type: Annotated[int, Avp(1420, Int32ub, VENDOR_3GPP)] = MME_UPDATE_PROCEDURE


@command(S6A, 317, PROXIABLE)
class CancelLocationAnswer(Answer):
    pass


@command(S6A, 318, REQUEST | PROXIABLE)
class AuthenticationInformationRequest(Request):
    eutran: Annotated[RequestedInfo | None, Avp(1408, RequestedInfo, VENDOR_3GPP)] = None
    utran: Annotated[RequestedInfo | None, Avp(1409, RequestedInfo, VENDOR_3GPP)] = None
    visited_plmn: _VisitedPlmn


@command(S6A, 318, PROXIABLE)
class AuthenticationInformationAnswer(Answer):
    info: Annotated[AuthenticationInfo | None, _INFO] = None


@command(S6A, 319, REQUEST | PROXIABLE)
class InsertSubscriberDataRequest(Request):
    pass


@command(S6A, 319, PROXIABLE)
class InsertSubscriberDataAnswer(Answer):
    pass


@command(S6A, 320, REQUEST | PROXIABLE)
class DeleteSubscriberDataRequest(Request):
    pass


@command(S6A, 320, PROXIABLE)
class DeleteSubscriberDataAnswer(Answer):
    pass


@command(S6A, 321, REQUEST | PROXIABLE)
class PurgeUeRequest(Request):
    pass


@command(S6A, 321, PROXIABLE)
class PurgeUeAnswer(Answer):
    flags: Annotated[int | None, Avp(1442, Int32ub, VENDOR_3GPP)] = None


@command(S6A, 322, REQUEST | PROXIABLE)
class ResetRequest(SessionCommand):
    """It names no single user."""


@command(S6A, 322, PROXIABLE)
class ResetAnswer(Answer):
    pass
