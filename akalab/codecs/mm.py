"""Mobility management, between a UE and an MSC (TS 24.008 9.2)."""

from typing import Annotated, NamedTuple

from construct import Byte, Bytes, Int16ub

from akalab.codecs.elements import LV, TLV, Family, HighHalf, LowHalf, Message, V, message, skip_nas
from akalab.codecs.gmm import NO_KEY
from akalab.codecs.identities import MOBILE_IDENTITY, PLMN
from akalab.codecs.values import Octets, record

_TYPE_BITS = 0x3F  # the two above them are N(SD) (TS 24.007 11.2.3.2.3)


def numbered(pdu: bytes, sent: int) -> bytes:
    """With the N(SD) of a message that follows `sent` others on its connection."""
    if len(pdu) < 2:
        return pdu
    return bytes((pdu[0], pdu[1] & _TYPE_BITS | sent % 4 << 6)) + pdu[2:]


def number_of(pdu: bytes) -> int:
    return pdu[1] >> 6


class _NumberedFamily(Family):
    def type_of(self, pdu: bytes) -> type[Message] | None:
        return super().type_of(numbered(pdu, 0))

    def decode(self, pdu: bytes) -> Message:
        return super().decode(numbered(pdu, 0))


MM = _NumberedFamily(
    "MM", b"\x05", skip_nas({0x46: 1, 0x47: 7}), unsupported=bytes.fromhex("1a 1c 23 25 28 30")
)

# 10.5.3.5
NORMAL_UPDATING = 0
IMSI_ATTACH = 2
_CLASSMARK_2 = bytes.fromhex("531802")  # release 99, power class 4, A5/1 and A5/3


class LocationArea(NamedTuple):
    plmn: str
    lac: int


LAI = record(LocationArea, PLMN, Int16ub)  # 10.5.1.3


@message(MM, 0x01)
class ImsiDetachIndication(Message):
    classmark: Annotated[int, V(Byte)] = _CLASSMARK_2[0]
    identity: Annotated[str | int, LV(MOBILE_IDENTITY)]


@message(MM, 0x02)
class LocationUpdatingAccept(Message):
    lai: Annotated[LocationArea, V(LAI)]
    tmsi: Annotated[str | int | None, TLV(0x17, MOBILE_IDENTITY)] = None


@message(MM, 0x04)
class LocationUpdatingReject(Message):
    cause: Annotated[int, V(Byte)]


@message(MM, 0x08)
class LocationUpdatingRequest(Message):
    updating_type: Annotated[int, LowHalf()] = NORMAL_UPDATING
    cksn: Annotated[int, HighHalf()] = NO_KEY
    old_lai: Annotated[LocationArea, V(LAI)]
    classmark: Annotated[int, V(Byte)] = _CLASSMARK_2[0]
    identity: Annotated[str | int, LV(MOBILE_IDENTITY)]


@message(MM, 0x11)
class AuthenticationReject(Message):
    pass


@message(MM, 0x12)
class AuthenticationRequest(Message):
    """A GSM challenge. It has no AUTN, so the UE cannot tell who sent it."""

    cksn: Annotated[int, LowHalf()] = 0
    rand: Annotated[bytes, V(Bytes(16))]


@message(MM, 0x14)
class AuthenticationResponse(Message):
    res: Annotated[bytes, V(Bytes(4))]  # SRES


@message(MM, 0x18)
class IdentityRequest(Message):
    identity_type: Annotated[int, LowHalf()] = 1  # IMSI


@message(MM, 0x19)
class IdentityResponse(Message):
    identity: Annotated[str | int, LV(MOBILE_IDENTITY)]


@message(MM, 0x1B)
class TmsiReallocationComplete(Message):
    pass


@message(MM, 0x21)
class CmServiceAccept(Message):
    pass


@message(MM, 0x22)
class CmServiceReject(Message):
    cause: Annotated[int, V(Byte)]


@message(MM, 0x24)
class CmServiceRequest(Message):
    service_type: Annotated[int, LowHalf()] = 1  # a call from the mobile
    cksn: Annotated[int, HighHalf()] = NO_KEY
    classmark: Annotated[bytes, LV(Bytes(3))] = _CLASSMARK_2
    identity: Annotated[str | int, LV(MOBILE_IDENTITY)]


@message(MM, 0x29)
class Abort(Message):
    cause: Annotated[int, V(Byte)]


@message(MM, 0x31)
class Status(Message):
    cause: Annotated[int, V(Byte)]


@message(MM, 0x32)
class Information(Message):
    full_name: Annotated[bytes | None, TLV(0x43, Octets(1))] = None
