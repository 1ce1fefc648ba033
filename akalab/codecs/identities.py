"""Identities of networks, areas and subscribers. An IMSI or a PLMN is text; a TMSI is a number."""

from enum import IntEnum
from functools import lru_cache
from struct import Struct
from typing import NamedTuple, TypeGuard

from construct import Byte, Bytes, Int16ub

from akalab.codecs.values import ValueCodec, cached, converted, record

DELETED_LAC = 0xFFFE  # of a UE that has no area yet (TS 23.003 4.1)
_SWAP_NIBBLES = bytes((byte << 4 | byte >> 4) & 0xFF for byte in range(256))


def _pack(nibbles: str) -> bytes:
    """Telephony BCD: the first digit in the low half of each octet, and f as a filler."""
    return bytes.fromhex(nibbles + "f" * (len(nibbles) % 2)).translate(_SWAP_NIBBLES)


def _unpack(data: bytes) -> str:
    return data.translate(_SWAP_NIBBLES).hex()


def _digits(nibbles: str, least: int, most: int) -> str:
    digits = nibbles.removesuffix("f")
    if not (digits.isdigit() and least <= len(digits) <= most):
        raise ValueError(f"not {least} to {most} decimal digits")
    return digits


@lru_cache(maxsize=64)
def encode_plmn(plmn: str) -> bytes:
    """TS 24.008 10.5.1.3: the MNC's third digit, or a filler, follows the MCC."""
    return _pack(plmn[:3] + (plmn[5:] or "f") + plmn[3:5])


def _decode_imsi(data: bytes) -> str:
    return _digits(_unpack(data), 6, 15)


def decode_plmn(data: bytes) -> str:
    nibbles = _unpack(data)
    return _digits(nibbles[:3] + nibbles[4:] + nibbles[3], 5, 6)


class IdentityType(IntEnum):
    """TS 24.008 10.5.1.4 and 10.5.5.9."""

    IMSI = 1
    IMEI = 2
    IMEISV = 3
    TMSI = 4


class EquipmentIdentity(str):
    """The 15 digits of an IMEI, or the 16 of an IMEISV. A plain `str` is an IMSI."""

    __slots__ = ()


NO_IDENTITY = EquipmentIdentity()


def is_imsi(identity: object) -> TypeGuard[str]:
    return type(identity) is str


def _encode_identity(identity: str | int) -> bytes:
    if isinstance(identity, int):
        return b"\xf4" + identity.to_bytes(4)
    if is_imsi(identity):
        kind = IdentityType.IMSI
    elif identity == NO_IDENTITY:
        return b"\xf0\xff\xff"
    else:
        kind = IdentityType.IMEI if len(identity) == 15 else IdentityType.IMEISV
    odd = len(identity) % 2
    return _pack(f"{odd << 3 | kind:x}{identity}")


def _decode_identity(data: bytes) -> str | int:
    match data[0] & 7 if data else None:
        case 0:
            return NO_IDENTITY
        case IdentityType.IMSI:
            return _digits(_unpack(data)[1:], 6, 15)
        case IdentityType.IMEI:
            return EquipmentIdentity(_digits(_unpack(data)[1:], 15, 15))
        case IdentityType.IMEISV:
            return EquipmentIdentity(_digits(_unpack(data)[1:], 16, 16))
        case IdentityType.TMSI if len(data) == 5:
            return int.from_bytes(data[1:])
    raise ValueError("not an IMSI, an IMEI or a TMSI")


class RoutingArea(NamedTuple):
    plmn: str
    lac: int
    rac: int = 0


class TrackingArea(NamedTuple):
    plmn: str
    tac: int


class Guti(NamedTuple):
    plmn: str
    mme_group: int
    mme_code: int
    m_tmsi: int

    @property
    def s_tmsi(self) -> bytes:
        """TS 23.003 2.9."""
        return bytes([self.mme_code]) + self.m_tmsi.to_bytes(4)


_GUTI_TYPE = b"\xf6"
_GUTI = Struct("!c3sHBI")  # TS 24.301 9.9.3.12. Each one is new, so no cache spares us construct.


def _encode_guti(guti: Guti) -> bytes:
    return _GUTI.pack(_GUTI_TYPE, encode_plmn(guti.plmn), *guti[1:])


def _decode_guti(data: bytes) -> Guti:
    if data[:1] != _GUTI_TYPE or len(data) < _GUTI.size:
        raise ValueError("not a GUTI")
    _, plmn, mme_group, mme_code, m_tmsi = _GUTI.unpack_from(data)
    return Guti(decode_plmn(plmn), mme_group, mme_code, m_tmsi)


PLMN = converted(Bytes(3), decode_plmn, encode_plmn)
IMSI = cached(_decode_imsi, _pack)
MOBILE_IDENTITY = cached(_decode_identity, _encode_identity)  # 24.008 10.5.1.4
RAI = record(RoutingArea, PLMN, Int16ub, Byte)  # 24.008 10.5.5.15
GUTI = cached(_decode_guti, _encode_guti)
EPS_IDENTITY = cached(
    lambda data: _decode_guti(data) if data[:1] == _GUTI_TYPE else _decode_identity(data),
    lambda value: _encode_guti(value) if isinstance(value, Guti) else _encode_identity(value),
)


def tai_list(tac_size: int) -> ValueCodec:
    """The first tracking area of a list (TS 24.301 9.9.3.33).

    A list starts with its type and length. All three types go on with a PLMN and a TAC.
    """

    def decode(data: bytes) -> TrackingArea:
        if len(data) < 4 + tac_size or data[0] >> 5 > 2:
            raise ValueError("not a list of tracking areas")
        return TrackingArea(decode_plmn(data[1:4]), int.from_bytes(data[4 : 4 + tac_size]))

    def encode(area: TrackingArea) -> bytes:
        return b"\x00" + encode_plmn(area.plmn) + area.tac.to_bytes(tac_size)

    return cached(decode, encode)


TAI_LIST = tai_list(2)
