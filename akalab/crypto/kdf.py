"""The key derivation function of TS 33.220 B.2, and the EPS keys of TS 33.401 Annex A."""

from functools import lru_cache
from hashlib import blake2s, sha256

# HMAC (RFC 2104)
_BLOCK_SIZE = 64
_INNER = bytes(octet ^ 0x36 for octet in range(256))
_OUTER = bytes(octet ^ 0x5C for octet in range(256))
_SHA256 = sha256()  # to copy, since OpenSSL 3 looks the algorithm up for each new one


# In a virtual run, both ends derive the same thing within a few calls.
_recent = lru_cache(maxsize=32)


@_recent
def kdf(key: bytes, fc: int, *parameters: bytes) -> bytes:
    """The HMAC is spelt out, since `hmac.digest` takes twice as long."""
    s = fc.to_bytes()
    for parameter in parameters:
        s += parameter + len(parameter).to_bytes(2)
    if len(key) > _BLOCK_SIZE:
        key = sha256(key).digest()
    key = key.ljust(_BLOCK_SIZE, b"\0")
    inner = _SHA256.copy()
    inner.update(key.translate(_INNER) + s)
    outer = _SHA256.copy()
    outer.update(key.translate(_OUTER) + inner.digest())
    return outer.digest()


def kasme(ck: bytes, ik: bytes, plmn: bytes, autn: bytes) -> bytes:
    """A.2. `plmn` is the serving network's three octets; AUTN supplies SQN xor AK."""
    return kdf(ck + ik, 0x10, plmn, autn[:6])


def k_enb(kasme: bytes, uplink_count: int) -> bytes:
    """A.3."""
    return kdf(kasme, 0x11, uplink_count.to_bytes(4))


def next_hop(kasme: bytes, previous: bytes) -> bytes:
    """A.4. `previous` is K_eNB for the first NH, and then the last NH."""
    return kdf(kasme, 0x12, previous)


def k_nas_enc(kasme: bytes, algorithm: int) -> bytes:
    """A.7."""
    return kdf(kasme, 0x15, b"\x01", bytes([algorithm]))[16:]


def k_nas_int(kasme: bytes, algorithm: int) -> bytes:
    """A.7."""
    return kdf(kasme, 0x15, b"\x02", bytes([algorithm]))[16:]


@_recent
def key_check(key: bytes) -> str:
    """A digest by which the two ends' session keys are compared without showing them."""
    return blake2s(key, digest_size=8).hexdigest()
