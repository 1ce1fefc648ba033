"""The values inside information elements and AVPs, most of them stated as constructs."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from construct import Bytes, Construct, ConstructError, ExprAdapter, Sequence

from akalab.errors import AkalabError


class DecodeError(AkalabError):
    """A peer's bytes are not a message that we know. Our own misuse raises ValueError."""


class IntegrityError(DecodeError):
    """The MAC is wrong, or the message is a replay."""


class UnsupportedError(DecodeError):
    """The standard has this message, and akalab does not."""


class Octets(NamedTuple):
    """An opaque string of octets, with the lengths that the standard allows."""

    least: int = 0
    most: int = 0xFFFFFF


class ValueCodec(NamedTuple):
    parse: Callable[[bytes], Any]
    build: Callable[[Any], bytes]


Value: TypeAlias = Construct | Octets | ValueCodec


def value_codec(value: Value) -> ValueCodec:
    """Parse and build functions that are quick where a call into construct would not be.

    Opaque octets (keys, RANDs) need only their length checked. Other values recur (identities,
    areas, causes), so their results are cached.
    """
    if isinstance(value, ValueCodec):
        return value
    if isinstance(value, Bytes):
        value = Octets(value.length, value.length)
    if isinstance(value, Octets):
        return ValueCodec(_checker(value, DecodeError), _checker(value, ValueError))
    return cached(value.parse, value.build)


def cached(decode: Callable[[bytes], Any], encode: Callable[[Any], bytes]) -> ValueCodec:
    """A value that two functions convert as a whole. `decode` may raise ValueError."""

    def parse(data: bytes) -> Any:
        try:
            return decode(data)
        except (ConstructError, ValueError) as error:
            raise DecodeError(str(error).splitlines()[-1]) from None

    cache = lru_cache(maxsize=1024, typed=True)
    return ValueCodec(cache(parse), cache(encode))


def _checker(octets: Octets, error: type[Exception]) -> Callable[[bytes], bytes]:
    least, most = octets

    def check(data: bytes) -> bytes:
        if least <= len(data) <= most:
            return data
        raise error(f"a length of {len(data)} is outside {least} to {most}")

    return check


def converted(
    layout: Construct, decode: Callable[[Any], Any], encode: Callable[[Any], Any]
) -> Construct:
    """A construct whose value passes through two functions. `decode` may raise ValueError."""
    return ExprAdapter(layout, lambda raw, _: decode(raw), lambda value, _: encode(value))


def record(kind: Callable[..., tuple[Any, ...]], *fields: Construct) -> Construct:
    """Consecutive fields, as a named tuple."""
    return converted(Sequence(*fields), lambda values: kind(*values), list)
