"""GPRS mobility management, between a UE and an SGSN (TS 24.008 9.4)."""

from typing import Annotated

from construct import Byte, Bytes

from akalab.codecs.elements import (
    LV,
    TLV,
    TV,
    Family,
    HalfTV,
    HighHalf,
    LowHalf,
    Message,
    V,
    message,
    skip_nas,
)
from akalab.codecs.identities import MOBILE_IDENTITY, RAI, RoutingArea
from akalab.codecs.values import Octets

GMM = Family("GMM", b"\x08", skip_nas({0x17: 1, 0x19: 3, 0x25: 1, 0x27: 2}))

NO_KEY = 7  # as a ciphering key sequence number
TIMER_OFF = 0xE0
_NETWORK_CAPABILITY = bytes.fromhex("e5e0")
_RADIO_CAPABILITY = bytes.fromhex("12b1030000")  # GSM 900, release 99, UMTS FDD


@message(GMM, 0x01)
class AttachRequest(Message):
    network_capability: Annotated[bytes, LV(Octets(1, 8))] = _NETWORK_CAPABILITY
    attach_type: Annotated[int, LowHalf()] = 1
    cksn: Annotated[int, HighHalf()] = NO_KEY
    drx: Annotated[bytes, V(Bytes(2))] = bytes(2)
    identity: Annotated[str | int, LV(MOBILE_IDENTITY)]
    old_rai: Annotated[RoutingArea, V(RAI)]
    radio_capability: Annotated[bytes, LV(Octets(4, 51))] = _RADIO_CAPABILITY


@message(GMM, 0x02)
class AttachAccept(Message):
    result: Annotated[int, LowHalf()] = 1
    periodic_update: Annotated[int, V(Byte)] = TIMER_OFF
    radio_priorities: Annotated[int, V(Byte)] = 0x44
    rai: Annotated[RoutingArea, V(RAI)]
    p_tmsi: Annotated[str | int | None, TLV(0x18, MOBILE_IDENTITY)] = None


@message(GMM, 0x03)
class AttachComplete(Message):
    pass


@message(GMM, 0x04)
class AttachReject(Message):
    cause: Annotated[int, V(Byte)]


@message(GMM, 0x08)
class RoutingAreaUpdateRequest(Message):
    update_type: Annotated[int, LowHalf()] = 0
    cksn: Annotated[int, HighHalf()] = NO_KEY
    old_rai: Annotated[RoutingArea, V(RAI)]
    radio_capability: Annotated[bytes, LV(Octets(4, 51))] = _RADIO_CAPABILITY
    p_tmsi: Annotated[str | int | None, TLV(0x18, MOBILE_IDENTITY)] = None


@message(GMM, 0x09)
class RoutingAreaUpdateAccept(Message):
    force_to_standby: Annotated[int, LowHalf()] = 0
    result: Annotated[int, HighHalf()] = 0
    periodic_update: Annotated[int, V(Byte)] = TIMER_OFF
    rai: Annotated[RoutingArea, V(RAI)]
    p_tmsi: Annotated[str | int | None, TLV(0x18, MOBILE_IDENTITY)] = None


@message(GMM, 0x0A)
class RoutingAreaUpdateComplete(Message):
    pass


@message(GMM, 0x0B)
class RoutingAreaUpdateReject(Message):
    cause: Annotated[int, V(Byte)]
    force_to_standby: Annotated[int, LowHalf()] = 0


@message(GMM, 0x0C)
class ServiceRequest(Message):
    cksn: Annotated[int, LowHalf()] = NO_KEY
    service_type: Annotated[int, HighHalf()] = 0
    p_tmsi: Annotated[str | int, LV(MOBILE_IDENTITY)]


@message(GMM, 0x0D)
class ServiceAccept(Message):
    pass


@message(GMM, 0x0E)
class ServiceReject(Message):
    cause: Annotated[int, V(Byte)]


@message(GMM, 0x12)
class AuthenticationRequest(Message):
    """Authentication and ciphering request. Without AUTN it is a GSM challenge."""

    ciphering_algorithm: Annotated[int, LowHalf()] = 0
    force_to_standby: Annotated[int, LowHalf()] = 0
    reference: Annotated[int, HighHalf()] = 0
    rand: Annotated[bytes | None, TV(0x21, Bytes(16))] = None
    cksn: Annotated[int | None, HalfTV(0x8)] = None
    autn: Annotated[bytes | None, TLV(0x28, Bytes(16))] = None


@message(GMM, 0x13)
class AuthenticationResponse(Message):
    reference: Annotated[int, LowHalf()] = 0
    res_start: Annotated[bytes | None, TV(0x22, Bytes(4))] = None
    res_extension: Annotated[bytes | None, TLV(0x29, Octets(1, 12))] = None

    @property
    def res(self) -> bytes:
        return (self.res_start or b"") + (self.res_extension or b"")

    @classmethod
    def of(cls, res: bytes, reference: int) -> "AuthenticationResponse":
        """The first element holds exactly four octets, so a shorter RES goes in the second."""
        cut = 4 if len(res) >= 4 else 0
        return cls(
            reference=reference, res_start=res[:cut] or None, res_extension=res[cut:] or None
        )


@message(GMM, 0x14)
class AuthenticationReject(Message):
    pass


@message(GMM, 0x15)
class IdentityRequest(Message):
    identity_type: Annotated[int, LowHalf()] = 1  # IMSI


@message(GMM, 0x16)
class IdentityResponse(Message):
    identity: Annotated[str | int, LV(MOBILE_IDENTITY)]


@message(GMM, 0x1C)
class AuthenticationFailure(Message):
    cause: Annotated[int, V(Byte)]
    auts: Annotated[bytes | None, TLV(0x30, Bytes(14))] = None
