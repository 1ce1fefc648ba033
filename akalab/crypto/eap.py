"""The keys of EAP-AKA (RFC 4187 7) and EAP-AKA' (RFC 9048 3.3)."""

import hmac
from hashlib import sha1
from typing import NamedTuple

from akalab.crypto.kdf import kdf
from akalab.crypto.sha1 import fastest_compress


class Keys(NamedTuple):
    """Those that a full authentication needs. K_encr, K_re and the EMSK have no use here."""

    k_aut: bytes
    msk: bytes

    def __repr__(self) -> str:
        return "Keys()"


def aka_keys(identity: bytes, ck: bytes, ik: bytes) -> Keys:
    material = aka_material(identity, ck, ik, 96)
    return Keys(material[16:32], material[32:])


def aka_prime_keys(identity: bytes, ck_prime: bytes, ik_prime: bytes) -> Keys:
    material = aka_prime_material(identity, ck_prime, ik_prime, 144)
    return Keys(material[16:48], material[80:])


def fiveg_keys(supi: bytes, ck_prime: bytes, ik_prime: bytes) -> tuple[bytes, bytes]:
    """K_aut, and K_AUSF, which is the first half of the EMSK (TS 33.501 6.1.3.1)."""
    material = aka_prime_material(supi, ck_prime, ik_prime, 176)
    return material[16:48], material[144:]


def aka_material(identity: bytes, ck: bytes, ik: bytes, size: int) -> bytes:
    """The first `size` octets of K_encr (16), K_aut (16), MSK (64) and EMSK (64)."""
    return fips_prf(sha1(identity + ik + ck).digest(), size)


def aka_prime_material(identity: bytes, ck_prime: bytes, ik_prime: bytes, size: int) -> bytes:
    """The first `size` octets of K_encr (16), K_aut (32), K_re (32), MSK (64) and EMSK (64)."""
    key = ik_prime + ck_prime
    label = b"EAP-AKA'" + identity
    out = b""
    while len(out) < size:
        out += hmac.digest(key, out[-32:] + label + bytes([len(out) // 32 + 1]), "sha256")
    return out[:size]


def bind_to_network(ck: bytes, ik: bytes, name: bytes, autn: bytes) -> tuple[bytes, bytes]:
    """CK' and IK' for the access network of that name (TS 33.402 A.2)."""
    both = kdf(ck + ik, 0x20, name, autn[:6])
    return both[:16], both[16:]


def fips_prf(xkey: bytes, size: int) -> bytes:
    """FIPS 186-2's generator with change notice 1, less its "mod q" (RFC 4187 Appendix A)."""
    compress = fastest_compress()
    out = b""
    while len(out) < size:
        w = compress(xkey)
        xkey = (1 + int.from_bytes(xkey) + int.from_bytes(w)).to_bytes(21)[1:]
        out += w
    return out[:size]
