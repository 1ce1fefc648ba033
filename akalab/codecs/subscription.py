"""The EPS subscription that S6a and SWx carry (TS 29.272 7.3.34 to 7.3.41).

akalab stores none. The defaults here are what a real MME needs to finish an attach.
"""

from typing import Annotated

from construct import Int32ub

from akalab.codecs.avps import Avp, Text, recurring
from akalab.codecs.diameter_3gpp import VENDOR_3GPP

_Context = Annotated[int, Avp(1423, Int32ub, VENDOR_3GPP)]


@recurring
class Ambr:
    uplink: Annotated[int, Avp(516, Int32ub, VENDOR_3GPP)] = 10**9  # bits a second
    downlink: Annotated[int, Avp(515, Int32ub, VENDOR_3GPP)] = 10**9


@recurring
class RetentionPriority:
    level: Annotated[int, Avp(1046, Int32ub, VENDOR_3GPP)] = 8
    # These two are optional, and have their default values, but NextEPC's MME needs them.
    capability: Annotated[int, Avp(1047, Int32ub, VENDOR_3GPP)] = 1  # it may not pre-empt
    vulnerability: Annotated[int, Avp(1048, Int32ub, VENDOR_3GPP)] = 0  # it may be pre-empted


@recurring
class QosProfile:
    qci: Annotated[int, Avp(1028, Int32ub, VENDOR_3GPP)] = 9  # best effort
    priority: Annotated[RetentionPriority | None, Avp(1034, RetentionPriority, VENDOR_3GPP)] = None


@recurring
class ApnConfiguration:
    context: _Context = 1
    pdn_type: Annotated[int, Avp(1456, Int32ub, VENDOR_3GPP)] = 2  # IPv4v6
    name: Annotated[str, Avp(493, Text)] = "internet"
    qos: Annotated[QosProfile | None, Avp(1431, QosProfile, VENDOR_3GPP)] = None
    ambr: Annotated[Ambr | None, Avp(1435, Ambr, VENDOR_3GPP)] = None


@recurring
class ApnProfile:
    default_context: _Context = 1
    included: Annotated[int, Avp(1428, Int32ub, VENDOR_3GPP)] = 0  # all configurations
    apns: Annotated[
        tuple[ApnConfiguration, ...], Avp(1430, ApnConfiguration, VENDOR_3GPP, repeated=True)
    ] = ()


INTERNET = ApnProfile(
    apns=(ApnConfiguration(qos=QosProfile(priority=RetentionPriority()), ambr=Ambr()),)
)
