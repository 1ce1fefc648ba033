"""Milenage (TS 35.206 4.1).

A call into AES costs far more than a block does. So a batch's blocks lie side by side as the
128-bit lanes of one integer, and the whole batch takes two calls.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from hmac import compare_digest
from struct import Struct
from typing import NamedTuple

from cryptography.hazmat.primitives.ciphers import Cipher, CipherContext, algorithms, modes

from akalab.crypto.algorithm import Algorithm, Quintet, Verified, xor

_BLOCK = (1 << 128) - 1
_ECB = modes.ECB()


class Constants(NamedTuple):
    """r1 to r5 and c1 to c5, which an operator may choose (5.3)."""

    r: tuple[int, ...] = (64, 0, 32, 64, 96)
    c: tuple[int, ...] = (0, 1, 2, 4, 8)


STANDARD_CONSTANTS = Constants()


def _aes(k: bytes) -> CipherContext:
    return Cipher(algorithms.AES(k), _ECB).encryptor()


def derive_opc(k: bytes, op: bytes) -> bytes:
    return xor(_aes(k).update(op), op)


class _Step(NamedTuple):
    """rot(x, r) xor c, for every lane of x at once."""

    left: int
    left_mask: int
    right: int
    right_mask: int
    c: int

    def apply(self, x: int) -> int:
        left, left_mask, right, right_mask, c = self
        return ((x << left) & left_mask | (x >> right) & right_mask) ^ c


@lru_cache(maxsize=512)
def _lanes(constants: Constants, count: int) -> tuple[int, tuple[_Step, ...]]:
    """The factor that copies a block into `count` lanes, and the five steps at that width."""
    spread = ((1 << 128 * count) - 1) // _BLOCK
    steps = tuple(
        _Step(r, (_BLOCK >> r << r) * spread, 128 - r, ((1 << r) - 1) * spread, c * spread)
        for r, c in zip(*constants, strict=True)
    )
    return spread, steps


@lru_cache(maxsize=512)
def _cutter(count: int, res_length: int) -> Struct:
    """Cuts a batch's RANDs, OUT2s, OUT3s, OUT4s and AUTNs into the parts of its quintets."""
    whole = "16s" * count
    res = f"8x{res_length}s{8 - res_length}x" * count
    return Struct(whole + res + 3 * whole)


_quintet = partial(tuple.__new__, Quintet)  # spares a call into Python for each vector


class Milenage(Algorithm):
    __slots__ = ("_aes", "_constants", "_opc", "_res_length", "_steps")

    def __init__(
        self, k: bytes, opc: bytes, res_length: int = 8, constants: Constants = STANDARD_CONSTANTS
    ) -> None:
        self._aes = _aes(k)
        self._opc = int.from_bytes(opc)
        self._res_length = res_length
        self._constants = constants
        self._steps = _lanes(constants, 1)[1]

    def f1(self, rand: bytes, sqn: bytes, amf: bytes) -> bytes:
        return self._out1(self._temp(rand, self._opc), sqn + amf)[:8]

    def f1_star(self, rand: bytes, sqn: bytes, amf: bytes) -> bytes:
        return self._out1(self._temp(rand, self._opc), sqn + amf)[8:]

    def f2345(self, rand: bytes) -> tuple[bytes, bytes, bytes, bytes]:
        return self._out234(self._temp(rand, self._opc))

    def f5_star(self, rand: bytes) -> bytes:
        opc = self._opc
        return self._out(self._steps[4].apply(self._temp(rand, opc) ^ opc), opc, 16)[:6]

    def quintets(self, rands: bytes, sqns: Sequence[int], amf: bytes) -> list[Quintet]:
        count = len(sqns)
        size = 16 * count
        width = 128 * count
        spread, (step1, step2, step3, step4, _) = _lanes(self._constants, count)
        opc = self._opc * spread
        temp = self._temp(rands, opc)

        sqn_amf = 0  # in the upper half of each lane
        for sqn in sqns:
            sqn_amf = sqn_amf << 128 | sqn
        sqn_amf = sqn_amf << 80 | (int.from_bytes(amf) << 64) * spread

        x = temp ^ opc
        blocks = temp ^ step1.apply((sqn_amf | sqn_amf >> 64) ^ opc)
        blocks = ((blocks << width | step2.apply(x)) << width | step3.apply(x)) << width
        opc |= opc << width
        out = self._out(blocks | step4.apply(x), opc << 2 * width | opc, 4 * size)

        mac = int.from_bytes(out[:size]) >> 64 & 0xFFFF_FFFF_FFFF_FFFF * spread
        ak = int.from_bytes(out[size : 2 * size]) & (0xFFFF_FFFF_FFFF << 80) * spread
        autns = (sqn_amf ^ ak | mac).to_bytes(size)
        parts = _cutter(count, self._res_length).unpack(rands + out[size:] + autns)
        return [_quintet(parts[index::count]) for index in range(count)]

    def verify(self, rand: bytes, autn: bytes) -> Verified | None:
        """As the base class does, with TEMP computed once."""
        opc = self._opc
        temp = self._temp(rand, opc)
        res, ck, ik, ak = self._out234(temp)
        sqn = int.from_bytes(autn[:6]) ^ int.from_bytes(ak)
        if not compare_digest(self._out1(temp, sqn.to_bytes(6) + autn[6:8])[:8], autn[8:]):
            return None
        return Verified(sqn, res, ck, ik)

    def _temp(self, rands: bytes, opc: int) -> int:
        return int.from_bytes(self._aes.update((int.from_bytes(rands) ^ opc).to_bytes(len(rands))))

    def _out(self, blocks: int, opc: int, size: int) -> bytes:
        return (int.from_bytes(self._aes.update(blocks.to_bytes(size))) ^ opc).to_bytes(size)

    def _out1(self, temp: int, sqn_amf: bytes) -> bytes:
        opc = self._opc
        return self._out(temp ^ self._steps[0].apply(int.from_bytes(sqn_amf * 2) ^ opc), opc, 16)

    def _out234(self, temp: int) -> tuple[bytes, bytes, bytes, bytes]:
        opc = self._opc
        (_, step2, step3, step4, _) = self._steps
        x = temp ^ opc
        blocks = (step2.apply(x) << 128 | step3.apply(x)) << 128 | step4.apply(x)
        out = self._out(blocks, (opc << 128 | opc) << 128 | opc, 48)
        return out[8 : 8 + self._res_length], out[16:32], out[32:], out[:6]
