"""A PDU with other values in some of its fields, as someone without a key could make it."""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Annotated, Any, get_args, get_origin

from construct import ConstructError

from akalab.codecs import catalogue, gmm, mm
from akalab.codecs.avps import Avp
from akalab.codecs.elements import LV
from akalab.codecs.frame import Protocol
from akalab.codecs.values import Octets
from akalab.text import parse_hex

NAS_MAC = "mac"  # in the security header of a protected message
_MAC_SIZE = 4
_PLAIN = (bytes, int, str, bool)


def altered(protocol: Protocol, pdu: bytes, values: Mapping[str, str]) -> bytes:
    """Raises DecodeError, or ValueError if a value does not fit."""
    kind = type(catalogue.decode(protocol, pdu))
    return _with(
        protocol, pdu, {name: parse_value(kind, name, text) for name, text in values.items()}
    )


def flipped(protocol: Protocol, pdu: bytes, masks: Mapping[str, bytes]) -> bytes:
    """A mask that is shorter than its field meets the field's end, as with numbers."""
    message = catalogue.decode(protocol, pdu)
    changes: dict[str, object] = {}
    for name, mask in masks.items():
        on_header = name == NAS_MAC and catalogue.security_header_size(protocol, pdu)
        value = _nas_mac(protocol, pdu) if on_header else getattr(message, name, None)
        if isinstance(value, int):
            changes[name] = value ^ int.from_bytes(mask)
        elif isinstance(value, bytes) and len(mask) <= len(value):
            changes[name] = (int.from_bytes(value) ^ int.from_bytes(mask)).to_bytes(len(value))
        else:
            raise ValueError(f"the mask does not fit {name}")
    return _with(protocol, pdu, changes)


def _nas_mac(protocol: Protocol, pdu: bytes) -> bytes:
    end = catalogue.security_header_size(protocol, pdu) - 1
    return pdu[end - _MAC_SIZE : end]


def _with(protocol: Protocol, pdu: bytes, changes: dict[str, Any]) -> bytes:
    """A MAC stays as it was, unless it is among the changes. So does MM's N(SD)."""
    size = catalogue.security_header_size(protocol, pdu)
    header, body = pdu[:size], pdu[size:]
    if size and NAS_MAC in changes:
        header = header[: -_MAC_SIZE - 1] + changes.pop(NAS_MAC) + header[-1:]
    if not changes:
        return header + body
    message: Any = catalogue.decode(protocol, pdu)
    if isinstance(message, gmm.AuthenticationResponse) and "res" in changes:
        message = message.of(changes.pop("res"), message.reference)
    try:
        body = bytes(replace(message, **changes).encode())
    except (ConstructError, OverflowError, TypeError):
        raise ValueError("a value does not fit its field") from None
    return mm.numbered(body, mm.number_of(pdu)) if protocol is Protocol.MM else header + body


def parse_value(kind: type, name: str, text: str) -> Any:
    """Hex for octets; decimal, or hex after 0x, for a number.

    An identity of 11 digits or more is an IMSI.
    """
    forms = alterable(kind)
    if name not in forms:
        raise ValueError(f"{kind.__name__} has no such field")
    types, element = forms[name]
    value: Any = text
    if bytes in types:
        value = parse_hex(text, ()) if text else b""
    elif str not in types or (int in types and len(text) <= 10):
        if not re.fullmatch("[0-9]+|0x[0-9a-fA-F]+", text):
            raise ValueError("must be a whole number")
        value = int(text, 16 if "x" in text else 10)
    try:
        if isinstance(element, Avp):
            element.encode(value)
        elif element:
            element.write(value, bytearray(1))
    except (ConstructError, IndexError, OverflowError, ValueError):
        raise ValueError(f"does not fit this field of {kind.__name__}") from None
    return value


def alterable(kind: type) -> dict[str, tuple[set[Any], Any]]:
    """The fields that hold one plain value, each with its types and its element."""
    forms: dict[str, tuple[set[Any], Any]] = {}
    if kind is gmm.AuthenticationResponse:  # whose RES lies in two elements
        forms["res"] = {bytes}, LV(Octets(0, 16))
    if catalogue.may_be_protected(kind):
        forms[NAS_MAC] = {bytes}, LV(Octets(_MAC_SIZE, _MAC_SIZE))
    for field in fields(kind) if is_dataclass(kind) else ():
        annotated = get_origin(field.type) is Annotated
        hint, element = get_args(field.type)[:2] if annotated else (field.type, None)
        types = set() if get_origin(hint) is tuple else set(get_args(hint) or [hint])
        if types.intersection(_PLAIN):
            forms[field.name] = types, element
    return forms
