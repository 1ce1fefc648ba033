"""Diameter SWx, between an AAA server and the HSS (TS 29.273 8.2)."""

from typing import Annotated

from construct import Bytes, Int32ub

from akalab.codecs.avps import Avp, Text, grouped, recurring
from akalab.codecs.diameter import PROXIABLE, REQUEST, command
from akalab.codecs.diameter_3gpp import VENDOR_3GPP, Answer, Request
from akalab.codecs.subscription import INTERNET, Ambr, ApnConfiguration
from akalab.codecs.values import Octets

SWX = 16777265
# SIP-Authentication-Scheme
AKA = "EAP-AKA"
AKA_PRIME = "EAP-AKA'"
# Experimental-Result-Code
SCHEME_NOT_SUPPORTED = 5006
NO_NON_3GPP_SUBSCRIPTION = 5450
# Server-Assignment-Type
REGISTRATION = 1
USER_DEREGISTRATION = 5
ADMINISTRATIVE_DEREGISTRATION = 8
AUTHENTICATION_FAILURE = 9
AUTHENTICATION_TIMEOUT = 10
# SIP-Number-Auth-Items is mandatory, and the HSS may send fewer. To leave the number to the HSS,
# our AAA server asks for more than any batch holds.
ANY_NUMBER = 256
# Reason-Code
PERMANENT_TERMINATION = 0
NEW_SERVER_ASSIGNED = 1

_UserName = Annotated[str | None, Avp(1, Text)]
_ItemCount = Annotated[int | None, Avp(607, Int32ub, VENDOR_3GPP)]


@grouped
class AuthDataItem:
    """`authorization` is RAND then AUTS in a request, and XRES in an answer."""

    item_number: Annotated[int | None, Avp(613, Int32ub, VENDOR_3GPP)] = None
    scheme: Annotated[str | None, Avp(608, Text, VENDOR_3GPP)] = None
    authenticate: Annotated[bytes | None, Avp(609, Bytes(32), VENDOR_3GPP)] = None  # RAND, AUTN
    authorization: Annotated[bytes | None, Avp(610, Octets(4, 30), VENDOR_3GPP)] = None
    ck: Annotated[bytes | None, Avp(625, Bytes(16), VENDOR_3GPP)] = None  # CK' in EAP-AKA'
    ik: Annotated[bytes | None, Avp(626, Bytes(16), VENDOR_3GPP)] = None


@recurring
class UserData:
    ip_access: Annotated[int, Avp(1501, Int32ub, VENDOR_3GPP)] = 0  # allowed
    apn_access: Annotated[int, Avp(1502, Int32ub, VENDOR_3GPP)] = 0  # enabled
    ambr: Annotated[Ambr | None, Avp(1435, Ambr, VENDOR_3GPP)] = None
    default_context: Annotated[int | None, Avp(1423, Int32ub, VENDOR_3GPP)] = None
    apns: Annotated[
        tuple[ApnConfiguration, ...], Avp(1430, ApnConfiguration, VENDOR_3GPP, repeated=True)
    ] = ()


SUBSCRIPTION = UserData(ambr=Ambr(), default_context=INTERNET.default_context, apns=INTERNET.apns)


@recurring
class DeregistrationReason:
    code: Annotated[int, Avp(616, Int32ub, VENDOR_3GPP)] = NEW_SERVER_ASSIGNED


@command(SWX, 301, REQUEST | PROXIABLE)
class ServerAssignmentRequest(Request):
    assignment_type: Annotated[int, Avp(614, Int32ub, VENDOR_3GPP)] = REGISTRATION


@command(SWX, 301, PROXIABLE)
class ServerAssignmentAnswer(Answer):
    user_name: _UserName = None
    user_data: Annotated[UserData | None, Avp(1500, UserData, VENDOR_3GPP)] = None


@command(SWX, 303, REQUEST | PROXIABLE)
class MultimediaAuthRequest(Request):
    rat_type: Annotated[int, Avp(1032, Int32ub, VENDOR_3GPP, mandatory=False)] = 0  # WLAN
    network_name: Annotated[bytes | None, Avp(1504, Octets(1, 1016), VENDOR_3GPP)] = None  # ANID
    item: Annotated[AuthDataItem, Avp(612, AuthDataItem, VENDOR_3GPP)]
    count: _ItemCount = None


@command(SWX, 303, PROXIABLE)
class MultimediaAuthAnswer(Answer):
    user_name: _UserName = None
    count: _ItemCount = None
    items: Annotated[
        tuple[AuthDataItem, ...], Avp(612, AuthDataItem, VENDOR_3GPP, repeated=True)
    ] = ()


@command(SWX, 304, REQUEST | PROXIABLE)
class RegistrationTerminationRequest(Request):
    reason: Annotated[DeregistrationReason, Avp(615, DeregistrationReason, VENDOR_3GPP)]


@command(SWX, 304, PROXIABLE)
class RegistrationTerminationAnswer(Answer):
    pass


@command(SWX, 305, REQUEST | PROXIABLE)
class PushProfileRequest(Request):
    pass


@command(SWX, 305, PROXIABLE)
class PushProfileAnswer(Answer):
    pass
