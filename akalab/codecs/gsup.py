"""Osmocom's Generic Subscriber Update Protocol, between an SGSN or MSC and the HSS."""

from collections.abc import Sequence
from dataclasses import dataclass
from struct import Struct
from typing import Annotated

from construct import Byte, Bytes

from akalab.codecs.elements import TLV, Family, Message, RepeatedTLV, message, nested
from akalab.codecs.identities import IMSI
from akalab.codecs.values import Octets, ValueCodec
from akalab.crypto.algorithm import Quintet
from akalab.crypto.conversion import c2, c3

GSUP = Family("GSUP", b"")

PS_DOMAIN = 1
CS_DOMAIN = 2
EUTRAN = 3  # a radio access technology
# Cancellation types
UPDATE_PROCEDURE = 0
SUBSCRIPTION_WITHDRAWN = 1

_Imsi = Annotated[str, TLV(0x01, IMSI)]
_Cause = Annotated[int, TLV(0x02, Byte)]
_Domain = Annotated[int | None, TLV(0x28, Byte)]


@dataclass(slots=True, repr=False)  # it holds keys
class AuthTuple:
    """A GSM triplet, and with the last four elements a UMTS quintet too."""

    rand: Annotated[bytes, TLV(0x20, Bytes(16))]
    sres: Annotated[bytes | None, TLV(0x21, Bytes(4))] = None
    kc: Annotated[bytes | None, TLV(0x22, Bytes(8))] = None
    ik: Annotated[bytes | None, TLV(0x23, Bytes(16))] = None
    ck: Annotated[bytes | None, TLV(0x24, Bytes(16))] = None
    autn: Annotated[bytes | None, TLV(0x25, Bytes(16))] = None
    res: Annotated[bytes | None, TLV(0x27, Octets(4, 16))] = None


ANY_TUPLE = nested(AuthTuple)

# Nearly every tuple is a whole quintet in this order, with 8 octets of RES. For those, `struct`
# gives the same result in one call.
_HEADS = tuple(map(bytes.fromhex, ("2010", "2104", "2208", "2310", "2410", "2510", "2708")))
_USUAL = Struct("".join(f"2s{length}s" for _, length in _HEADS))
_TEMPLATE = b"".join(head.replace(b"%", b"%%") + b"%b" for head in _HEADS)


def _parse_tuple(data: bytes) -> AuthTuple:
    if len(data) == _USUAL.size and (parts := _USUAL.unpack(data))[::2] == _HEADS:
        return AuthTuple(*parts[1::2])
    parsed: AuthTuple = ANY_TUPLE.parse(data)
    return parsed


TUPLE = ValueCodec(_parse_tuple, ANY_TUPLE.build)


@dataclass(slots=True)
class PdpInfo:
    context: Annotated[int | None, TLV(0x10, Byte)] = None
    apn: Annotated[bytes | None, TLV(0x12, Octets())] = None


@message(GSUP, 0x04)
class UpdateLocationRequest(Message):
    imsi: _Imsi
    domain: _Domain = None


@message(GSUP, 0x05)
class UpdateLocationError(Message):
    imsi: _Imsi
    cause: _Cause


@message(GSUP, 0x06)
class UpdateLocationResult(Message):
    imsi: _Imsi


@message(GSUP, 0x08)
class SendAuthInfoRequest(Message):
    imsi: _Imsi
    auts: Annotated[bytes | None, TLV(0x26, Bytes(14))] = None
    rand: Annotated[bytes | None, TLV(0x20, Bytes(16))] = None
    domain: _Domain = None
    count: Annotated[int | None, TLV(0x52, Byte)] = None
    current_rat: Annotated[int | None, TLV(0x2A, Byte)] = None


@message(GSUP, 0x09)
class SendAuthInfoError(Message):
    imsi: _Imsi
    cause: _Cause


@message(GSUP, 0x0A)
class SendAuthInfoResult(Message):
    imsi: _Imsi
    tuples: Annotated[tuple[AuthTuple, ...], RepeatedTLV(0x03, TUPLE)] = ()


_ELEMENT = bytes([0x03, _USUAL.size]) + _TEMPLATE
_WORDS = Struct("!IIQQQQ")  # of RES, CK and IK: those that c2 and c3 fold together


def encode_vectors(imsi: str, vectors: Sequence[Quintet]) -> bytes:
    """A SendAuthInfoResult. Usual quintets go round the table, which is slower."""
    if len(vectors[0].xres) != 8 or not vectors[0].autn:
        return SendAuthInfoResult(imsi=imsi, tuples=tuple(map(tuple_of, vectors))).encode()
    parts = [SendAuthInfoResult(imsi=imsi).encode()]
    for rand, xres, ck, ik, autn in vectors:
        res1, res2, ck1, ck2, ik1, ik2 = _WORDS.unpack(xres + ck + ik)
        sres = (res1 ^ res2).to_bytes(4)
        kc = (ck1 ^ ck2 ^ ik1 ^ ik2).to_bytes(8)
        parts.append(_ELEMENT % (rand, sres, kc, ik, ck, autn, xres))
    return b"".join(parts)


def tuple_of(vector: Quintet) -> AuthTuple:
    """A SIM's vector has no AUTN, and gives only a triplet."""
    rand, xres, ck, ik, autn = vector
    if not autn:
        return AuthTuple(rand, c2(xres), c3(ck, ik))
    return AuthTuple(rand, c2(xres), c3(ck, ik), ik, ck, autn, xres)


@message(GSUP, 0x0C)
class PurgeMsRequest(Message):
    imsi: _Imsi
    domain: _Domain = None


@message(GSUP, 0x0D)
class PurgeMsError(Message):
    imsi: _Imsi
    cause: _Cause


@message(GSUP, 0x0E)
class PurgeMsResult(Message):
    imsi: _Imsi


@message(GSUP, 0x10)
class InsertSubscriberDataRequest(Message):
    imsi: _Imsi
    pdp: Annotated[PdpInfo | None, TLV(0x05, nested(PdpInfo))] = None
    domain: _Domain = None


@message(GSUP, 0x11)
class InsertSubscriberDataError(Message):
    imsi: _Imsi


@message(GSUP, 0x12)
class InsertSubscriberDataResult(Message):
    imsi: _Imsi


@message(GSUP, 0x14)
class DeleteSubscriberDataRequest(Message):
    imsi: _Imsi


@message(GSUP, 0x16)
class DeleteSubscriberDataResult(Message):
    imsi: _Imsi


@message(GSUP, 0x1C)
class CancelLocationRequest(Message):
    imsi: _Imsi
    cancellation_type: Annotated[int | None, TLV(0x06, Byte)] = None
    domain: _Domain = None


@message(GSUP, 0x1D)
class CancelLocationError(Message):
    imsi: _Imsi


@message(GSUP, 0x1E)
class CancelLocationResult(Message):
    imsi: _Imsi


@message(GSUP, 0x30)
class CheckImeiRequest(Message):
    imsi: _Imsi


@message(GSUP, 0x32)
class CheckImeiResult(Message):
    imsi: _Imsi
    result: Annotated[int, TLV(0x51, Byte)] = 0  # the IMEI is accepted
