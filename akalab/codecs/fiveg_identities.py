"""The 5GS mobile identity (TS 24.501 9.11.3.4). A SUCI is text, in its `suci-0-...` form."""

from typing import NamedTuple, TypeGuard

from akalab.codecs.identities import (
    MOBILE_IDENTITY,
    NO_IDENTITY,
    EquipmentIdentity,
    IdentityType,
    decode_plmn,
    encode_plmn,
)
from akalab.codecs.values import cached
from akalab.crypto.suci import Suci

_NONE = 0
_SUCI = 1
_GUTI = 2
_IMEI = 3
_S_TMSI = 4
_IMEISV = 5
# An IMEI is coded as in TS 24.008, but for the number of its type.
_IN_24008 = {_IMEI: IdentityType.IMEI, _IMEISV: IdentityType.IMEISV}


class STmsi(NamedTuple):
    amf_set: int
    amf_pointer: int
    tmsi: int


class FiveGGuti(NamedTuple):
    plmn: str
    amf_region: int
    amf_set: int
    amf_pointer: int
    tmsi: int

    @property
    def short(self) -> STmsi:
        return STmsi(self.amf_set, self.amf_pointer, self.tmsi)


def is_suci(identity: object) -> TypeGuard[str]:
    return isinstance(identity, str) and identity.startswith("suci-")


def _encode_short(identity: STmsi) -> bytes:
    return (identity.amf_set << 6 | identity.amf_pointer).to_bytes(2) + identity.tmsi.to_bytes(4)


def _decode_short(data: bytes) -> STmsi:
    return STmsi(*divmod(int.from_bytes(data[:2]), 1 << 6), int.from_bytes(data[2:]))


def _encode(identity: str | FiveGGuti | STmsi) -> bytes:
    if isinstance(identity, FiveGGuti):
        region = bytes([identity.amf_region])
        return b"\xf2" + encode_plmn(identity.plmn) + region + _encode_short(identity.short)
    if isinstance(identity, STmsi):
        return b"\xf4" + _encode_short(identity)
    if not isinstance(identity, EquipmentIdentity):
        return Suci.from_string(identity).to_nas()
    if identity == NO_IDENTITY:
        return bytes([_NONE])
    data: bytes = MOBILE_IDENTITY.build(identity)
    kind = _IMEI if data[0] & 7 == IdentityType.IMEI else _IMEISV
    return bytes([data[0] & 0xF8 | kind]) + data[1:]


def _decode(data: bytes) -> object:
    kind = data[0] & 7 if data else None
    if kind == _NONE:
        return NO_IDENTITY
    if kind == _SUCI:
        suci = str(Suci.from_nas(data))
        Suci.from_string(suci)  # it must have a form as text, for the home network
        return suci
    if kind == _GUTI and len(data) == 11:
        return FiveGGuti(decode_plmn(data[1:4]), data[4], *_decode_short(data[5:]))
    if kind == _S_TMSI and len(data) == 7:
        return _decode_short(data[1:])
    if kind in _IN_24008:
        return MOBILE_IDENTITY.parse(bytes([data[0] & 0xF8 | _IN_24008[kind]]) + data[1:])
    raise ValueError("not a 5GS mobile identity that we know")


FIVEGS_IDENTITY = cached(_decode, _encode)
