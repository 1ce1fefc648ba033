"""128-EEA2 and 128-EIA2 (TS 33.401 B.1.3, B.2.3). `bits` is for input that ends inside a byte."""

from functools import lru_cache
from struct import Struct

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC

UPLINK = 0
DOWNLINK = 1

_HEADER = Struct("!IB3x")  # COUNT, then BEARER and DIRECTION in an octet's top six bits


def eea2(
    key: bytes, count: int, bearer: int, direction: int, data: bytes, bits: int | None = None
) -> bytes:
    counter = _HEADER.pack(count, bearer << 3 | direction << 2) + bytes(8)
    out = Cipher(algorithms.AES(key), modes.CTR(counter)).encryptor().update(data)
    if bits is None:
        return out
    spare = 8 * len(data) - bits
    return (int.from_bytes(out) >> spare << spare).to_bytes(len(data))


@lru_cache(maxsize=8)  # in a virtual run, the receiver asks for what the sender just has
def eia2(
    key: bytes, count: int, bearer: int, direction: int, data: bytes, bits: int | None = None
) -> bytes:
    message = _HEADER.pack(count, bearer << 3 | direction << 2) + data
    if bits is not None:
        message = _pad_bits(key, message, 64 + bits)
    cmac = _keyed_cmac(key).copy()
    cmac.update(message)
    return cmac.finalize()[:4]


@lru_cache(maxsize=256)  # keying costs more than a message, and the state is too large for every UE
def _keyed_cmac(key: bytes) -> CMAC:
    return CMAC(algorithms.AES(key))


def _pad_bits(key: bytes, message: bytes, bits: int) -> bytes:
    """Whole bytes with the same CMAC as the message's first `bits` bits.

    The library takes only bytes. It masks a full last block with K1, where one that we padded
    needs K2 (NIST SP 800-38B 6.2), so the block is masked with both here.
    """
    value = int.from_bytes(message) >> 8 * len(message) - bits
    padding = -bits % 128
    if padding:
        zero = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(bytes(16))
        k1 = _double(int.from_bytes(zero))
        value = (value << 1 | 1) << padding - 1 ^ k1 ^ _double(k1)
    return value.to_bytes((bits + padding) // 8)


def _double(block: int) -> int:
    return block << 1 ^ (block >> 127) * (1 << 128 | 0x87)
