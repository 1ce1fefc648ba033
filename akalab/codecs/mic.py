"""Messages of our own for the inter-MSC handover, which docs/handover.md describes.

On the neighbour link a frame's channel is the number that the old MSC gave the handover.
"""

import re
from enum import IntEnum
from typing import Annotated, NamedTuple

from construct import Byte, Bytes, GreedyBytes, Int8sb, Int32ub

from akalab.codecs.elements import LV, LVE, Family, Message, RepeatedTLV, V, message
from akalab.codecs.identities import IMSI
from akalab.codecs.values import Octets, converted, record

MIC = Family("MIC", b"\x01")  # the header is the format's version

MAX_READINGS = 7  # the serving cell and six neighbours, as in TS 44.018 10.5.2.20
SPEECH_SIZE = 33  # a full-rate frame
NO_CHANNEL = 0


class Reason(IntEnum):
    """Why a handover failed."""

    NO_CALL = 1
    NO_TARGET = 2
    CONGESTION = 3
    BAD_PARAMETERS = 4
    UNKNOWN_CHANNEL = 5
    FIRST_CHECK = 6
    SECOND_CHECK = 7
    AUTHENTICATION = 8
    UNUSABLE_KEY = 9
    TIMEOUT = 10

    @property
    def outcome(self) -> str:
        return self.name.lower().replace("_", "-")


def _name(data: bytes) -> str:
    if not re.fullmatch(rb"[\w.-]{1,64}", data):
        raise ValueError("not the name of a node")
    return data.decode()


_NAME = converted(GreedyBytes, _name, str.encode)
_Name = Annotated[str, LV(_NAME)]
_Imsi = Annotated[str, LV(IMSI)]
_Reason = Annotated[Reason, V(converted(Byte, Reason, int))]
_Report = Annotated[int, V(Byte)]  # the mobile's count of its handovers, modulo 256
_Word = Annotated[int, V(Int32ub)]
_Number = Annotated[bytes, LVE(Octets(0, 256))]  # big-endian; empty under `home`, like these:
_T = Annotated[bytes, LV(Octets(0, 20))]
_Burst = Annotated[bytes, LV(Octets(0, 104))]
_Secret = Annotated[bytes, LV(Octets(0, 32))]


class Reading(NamedTuple):
    dbm: int
    area: str


_Readings = Annotated[tuple[Reading, ...], RepeatedTLV(0x01, record(Reading, Int8sb, _NAME))]


# On the radio link


@message(MIC, 0x01)
class MeasurementReport(Message):
    report: _Report
    readings: _Readings = ()


@message(MIC, 0x02)
class HandoverCommand(Message):
    """From the old MIC, through its MSC."""

    report: _Report
    target: _Name
    traffic_channel: _Word
    p: _Number
    q: _Number
    g: _Number
    t: _T


@message(MIC, 0x03)
class AccessBurst(Message):
    traffic_channel: _Word
    burst: _Burst


@message(MIC, 0x04)
class HandoverAccept(Message):
    traffic_channel: _Word


@message(MIC, 0x05)
class HandoverComplete(Message):
    traffic_channel: _Word


@message(MIC, 0x06)
class HandoverReject(Message):
    traffic_channel: _Word = NO_CHANNEL  # the old MSC names none
    reason: _Reason


@message(MIC, 0x07)
class HandoverFailure(Message):
    """The mobile is back with the old MSC."""

    report: _Report
    reason: _Reason


@message(MIC, 0x08)
class Speech(Message):
    sequence: _Word
    payload: Annotated[bytes, V(Bytes(SPEECH_SIZE))]


@message(MIC, 0x09)
class CallRelease(Message):
    """The mobile leaves an MSC. The HSS was never told of that MSC, so it sends no cancellation."""


@message(MIC, 0x0A)
class LmsiAssignment(Message):
    sealed: Annotated[bytes, V(Bytes(12))]


# On the neighbour link


@message(MIC, 0x20)
class HandoverRequired(Message):
    """From the old MSC to its MIC."""

    imsi: _Imsi
    secret: _Secret
    report: _Report
    readings: _Readings = ()


@message(MIC, 0x21)
class HandoverRequest(Message):
    imsi: _Imsi
    p: _Number
    q: _Number
    g: _Number
    credential: _Number


@message(MIC, 0x22)
class ChannelAssignment(Message):
    traffic_channel: _Word
    t: _T


@message(MIC, 0x23)
class BurstIndication(Message):
    """From the new MSC, which keeps nothing, to its MIC. `station` and `connection` sent it."""

    station: _Name
    connection: _Word
    traffic_channel: _Word
    burst: _Burst


@message(MIC, 0x24)
class BurstRefusal(Message):
    station: _Name
    connection: _Word
    traffic_channel: _Word
    reason: _Reason


@message(MIC, 0x25)
class SecondCheckRequest(Message):
    evidence: _Burst


@message(MIC, 0x26)
class SecondCheckAck(Message):
    secret: _Secret


@message(MIC, 0x27)
class Admission(Message):
    """From the new MIC to its MSC."""

    station: _Name
    connection: _Word
    traffic_channel: _Word
    imsi: _Imsi
    origin: _Name  # the old MSC
    secret: _Secret


@message(MIC, 0x28)
class HandoverAbort(Message):
    origin: _Name
    reason: _Reason


# From one MSC to another, through both MICs


@message(MIC, 0x30)
class HandoverEnd(Message):
    """The new MSC has the call. The frame's channel is a dialogue of that MSC's."""

    destination: _Name
    origin: _Name
    handover: _Word


@message(MIC, 0x31)
class HandoverEndAck(Message):
    destination: _Name


@message(MIC, 0x32)
class ForwardedSpeech(Message):
    destination: _Name
    imsi: _Imsi
    hops_left: Annotated[int, V(Byte)]
    sequence: _Word
    payload: Annotated[bytes, V(Bytes(SPEECH_SIZE))]
