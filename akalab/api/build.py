"""`akalab.build`: a message's bytes, from the names and fields that the trace shows."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from typing import Any, get_args, get_origin, get_type_hints

from construct import ConstructError

from akalab.api.checks import checked
from akalab.codecs import catalogue, eap, gmm
from akalab.codecs.identities import EquipmentIdentity
from akalab.codecs.values import DecodeError
from akalab.errors import InputError
from akalab.report.fields import TEXT_OCTETS
from akalab.scenario.rules import check_message
from akalab.scenario.section import suggestion
from akalab.text import parse_hex

_EAP_DEFAULTS = {"identifier": 0, "method": eap.Method.AKA.value, "mac": eap.NO_MAC}
_IMEISV_DIGITS = 16


def build(name: str, /, **fields: Any) -> bytes:
    """Such as `build("emm:AttachReject", cause=7)`. The message is not protected.

    Values are as `Message.fields` gives them. Octets may also be hex.
    """
    kind = _message_type(name)
    protocol = catalogue.protocol_of(kind)
    if kind is gmm.AuthenticationResponse and "res" in fields:
        split = gmm.AuthenticationResponse.of(_value(bytes, "res", fields.pop("res")), 0)
        fields |= {"res_start": split.res_start, "res_extension": split.res_extension}
    if issubclass(kind, eap.Packet):
        known = get_type_hints(kind)
        fields = {key: value for key, value in _EAP_DEFAULTS.items() if key in known} | fields
    message = _group(kind, name, fields)
    try:
        pdu: bytes = message.encode()
        fits = catalogue.decode(protocol, pdu) == message
    except (ConstructError, DecodeError, IndexError, OverflowError, ValueError) as error:
        raise InputError(f"{name}: a value does not fit its field: {error}") from None
    if not fits:
        raise InputError(f"{name}: a value does not fit its field")
    return pdu


def _message_type(name: str) -> type:
    with checked():
        kinds = [
            kind for kind in catalogue.message_types(check_message(name)) if is_dataclass(kind)
        ]
    if not kinds:
        raise InputError(f"{name} takes a key to make")
    if len(kinds) > 1:
        names = [each for each in catalogue.message_names() if each.endswith(f":{name}")]
        raise InputError(f"several protocols have {name}; write {' or '.join(names)}")
    return kinds[0]


def _group(kind: Any, place: str, values: Mapping[str, Any]) -> Any:
    """A dataclass or a named tuple."""
    hints = get_type_hints(kind)
    if is_dataclass(kind):
        required = {field.name: field.default is MISSING for field in fields(kind)}
    else:
        required = {name: name not in kind._field_defaults for name in kind._fields}
    for name in values.keys() - required:
        hint = suggestion(name, required) if required else "it has none"
        raise InputError(f"{place} has no field {name}; {hint}")
    if missing := [name for name, needed in required.items() if needed and name not in values]:
        raise InputError(f"{place} needs {', '.join(missing)}")
    return kind(**{name: _value(hints[name], name, value) for name, value in values.items()})


def _value(hint: Any, name: str, value: Any) -> Any:
    if get_origin(hint) is tuple:
        if not isinstance(value, list | tuple):
            raise InputError(f"{name} must be a list")
        return tuple(_value(get_args(hint)[0], name, item) for item in value)
    options = [option for option in get_args(hint) or [hint] if isinstance(option, type)]
    groups = [option for option in options if is_dataclass(option) or hasattr(option, "_fields")]
    if groups and isinstance(value, Mapping):
        same = (group for group in groups if get_type_hints(group).keys() == value.keys())
        return _group(next(same, groups[0]), name, value)
    if groups and isinstance(value, str) and "/" in value:  # as in 00101/1
        parts = zip(get_type_hints(groups[0]), value.split("/"), strict=False)
        return _group(groups[0], name, dict(parts))
    if isinstance(value, str):
        return _from_text(options, name, value)
    if isinstance(value, int) and options and issubclass(options[0], Enum):
        with checked():
            return options[0](value)
    if not isinstance(value, tuple(options)):
        raise InputError(f"{name} cannot be {type(value).__name__}")
    return value


def _from_text(options: list[type], name: str, text: str) -> object:
    with checked():
        if bytes in options:
            return text.encode() if name in TEXT_OCTETS else parse_hex(text, ())
        if int in options and (str not in options or text.startswith("0x")):
            return int(text, 16 if text.startswith("0x") else 10)
    if str not in options:
        raise InputError(f"{name} cannot be text")
    return EquipmentIdentity(text) if text.isdecimal() and len(text) == _IMEISV_DIGITS else text
