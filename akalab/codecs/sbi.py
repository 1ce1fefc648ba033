"""Nausf (TS 29.509) and Nudm (TS 29.503), as far as authentication and registration need them.

An `identity` is a SUCI as its `suci-0-...` string, or an IMSI's digits.
"""

import re
from functools import cache, lru_cache
from typing import Any, ClassVar
from uuid import UUID, uuid5

from akalab.codecs import http2
from akalab.codecs.http2 import Http
from akalab.codecs.sbi_message import (
    BASE64,
    BOOLEAN,
    PLMN,
    SUPI,
    SUPI_OR_SUCI,
    Created,
    Form,
    Json,
    fits,
    json_object,
    member,
    message,
    octets,
    text,
    variables,
)
from akalab.codecs.sbi_message import Message as Message
from akalab.codecs.sbi_message import Request as Request
from akalab.codecs.sbi_message import Response as Response
from akalab.codecs.values import DecodeError, UnsupportedError

# AuthType
FIVEG_AKA = "5G_AKA"
EAP_AKA_PRIME = "EAP_AKA_PRIME"
# AuthResult
SUCCESS = "AUTHENTICATION_SUCCESS"
FAILURE = "AUTHENTICATION_FAILURE"
ONGOING = "AUTHENTICATION_ONGOING"
# DeregistrationReason
INITIAL_REGISTRATION = "UE_INITIAL_REGISTRATION"
AREA_CHANGE = "UE_REGISTRATION_AREA_CHANGE"
MOBILITY_TO_EPS = "5GS_TO_EPS_MOBILITY"
ATTACH_IN_EPS = "5GS_TO_EPS_MOBILITY_UE_INITIAL_REGISTRATION"
SUBSCRIPTION_WITHDRAWN = "SUBSCRIPTION_WITHDRAWN"
# Causes in ProblemDetails
USER_NOT_FOUND = "USER_NOT_FOUND"
CONTEXT_NOT_FOUND = "CONTEXT_NOT_FOUND"
SERVING_NETWORK_NOT_AUTHORIZED = "SERVING_NETWORK_NOT_AUTHORIZED"
AUTHENTICATION_REJECTED = "AUTHENTICATION_REJECTED"
UNKNOWN_5GS_SUBSCRIPTION = "UNKNOWN_5GS_SUBSCRIPTION"
REAUTHENTICATION_REQUIRED = "REAUTHENTICATION_REQUIRED"
NF_CONGESTION = "NF_CONGESTION"

_AUTHENTICATIONS = "/nausf-auth/v1/ue-authentications"
_CONTEXT = _AUTHENTICATIONS + "/{context}"
_REGISTRATION = "/nudm-uecm/v1/{imsi}/registrations/amf-3gpp-access"
_HAL = "application/3gppHal+json"
_NO_INSTANCE = str(UUID(int=0))

_NETWORK = re.compile(r"5G:mnc([0-9]{3})\.mcc([0-9]{3})\.3gppnetwork\.org(?::[0-9A-F]{11})?")
_NETWORK_NAME = text(_NETWORK.pattern)
_BLOCK = octets(16)
_KEY = octets(32)


@cache
def instance_id(node: str) -> str:
    """The NF instance ID of one of our nodes."""
    return str(uuid5(UUID(int=0), node))


def _href(links: Any, name: str) -> object:
    """A link is an object, or an array of them (TS 29.571 5.2.4.6)."""
    link = links.get(name) if isinstance(links, dict) else None
    if isinstance(link, list) and link:
        link = link[0]
    return link.get("href") if isinstance(link, dict) else None


@message
class _VectorRequest(Request):
    identity: str
    network_name: str = member("servingNetworkName", _NETWORK_NAME)
    rand: bytes | None = member("resynchronizationInfo.rand", _BLOCK, default=None)
    auts: bytes | None = member("resynchronizationInfo.auts", octets(14), default=None)

    @property
    def imsi(self) -> str | None:
        return None if self.identity.startswith("suci-") else self.identity

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        resync = content.get("resynchronizationInfo")
        if isinstance(resync, dict) and not (resync.get("rand") and resync.get("auts")):
            raise DecodeError("resynchronizationInfo needs both rand and auts")
        return super()._outside_members(headers, content)


@message
class AuthenticateRequest(_VectorRequest):
    path = _AUTHENTICATIONS
    authority: str = "ausf"
    identity: str = member("supiOrSuci", SUPI_OR_SUCI)


@message
class _AuthenticationContext(Created):
    path = _CONTEXT
    content_type = _HAL
    auth_type: ClassVar[str]
    link: ClassVar[tuple[str, str]]  # its name, and its path below the context
    authority: str = "ausf"
    context: str

    def _implied(self) -> Json:
        name, below = self.link
        return {"authType": self.auth_type, "_links": {name: {"href": self.location + below}}}

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        name, below = cls.link
        found = variables(cls.path + below, _href(content.get("_links"), name))
        if found is None:
            raise DecodeError(f"_links.{name} is missing or not valid")
        return found


@message
class AuthenticateResponse(_AuthenticationContext):
    auth_type = FIVEG_AKA
    link = "5g-aka", "/5g-aka-confirmation"
    rand: bytes = member("5gAuthData.rand", _BLOCK)
    autn: bytes = member("5gAuthData.autn", _BLOCK)
    hxres_star: bytes = member("5gAuthData.hxresStar", _BLOCK)


@message
class EapAuthenticateResponse(_AuthenticationContext):
    auth_type = EAP_AKA_PRIME
    link = "eap-session", "/eap-session"
    eap: bytes = member("5gAuthData", BASE64)


@message
class ConfirmationRequest(Request):
    method = "PUT"
    path = _CONTEXT + "/5g-aka-confirmation"
    authority: str = "ausf"
    context: str
    # null where the UE gave none, or a wrong one (TS 29.509 5.2.2.2.2)
    res_star: bytes | None = member("resStar", _BLOCK, default=None)

    def _implied(self) -> Json:
        return {"resStar": None}

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        if "resStar" not in content:
            raise DecodeError("resStar is missing")
        return super()._outside_members(headers, content)


@message
class ConfirmationResponse(Response):
    result: str = member("authResult")
    imsi: str | None = member("supi", SUPI, default=None)
    k_seaf: bytes | None = member("kseaf", _KEY, default=None)


@message
class EapSessionRequest(Request):
    path = _CONTEXT + "/eap-session"
    authority: str = "ausf"
    context: str
    eap: bytes = member("eapPayload", BASE64)


@message
class EapSessionResponse(Response):
    eap: bytes = member("eapPayload", BASE64)
    result: str = member("authResult", default=ONGOING)
    imsi: str | None = member("supi", SUPI, default=None)
    k_seaf: bytes | None = member("kSeaf", _KEY, default=None)
    authority: str = "ausf"
    context: str | None = None  # while the session goes on

    def _implied(self) -> Json:
        if self.context is None:
            return {}
        href = f"http://{self.authority}{EapSessionRequest.path.format(context=self.context)}"
        return {"_links": {"eap-session": {"href": href}}}

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        return variables(EapSessionRequest.path, _href(content.get("_links"), "eap-session")) or {}


@message
class GenerateAuthDataRequest(_VectorRequest):
    path = "/nudm-ueau/v1/{identity}/security-information/generate-auth-data"
    instance_id: str = member("ausfInstanceId", default=_NO_INSTANCE)


@message
class GenerateAuthDataResponse(Response):
    """A 5G HE AV has `xres_star` and `k_ausf`. EAP-AKA' has the last three instead."""

    auth_type: str = member("authType")
    imsi: str | None = member("supi", SUPI, default=None)
    rand: bytes = member("authenticationVector.rand", _BLOCK)
    autn: bytes = member("authenticationVector.autn", _BLOCK)
    xres_star: bytes | None = member("authenticationVector.xresStar", _BLOCK, default=None)
    k_ausf: bytes | None = member("authenticationVector.kausf", _KEY, default=None)
    xres: bytes | None = member("authenticationVector.xres", octets(4, 16), default=None)
    ck_prime: bytes | None = member("authenticationVector.ckPrime", _BLOCK, default=None)
    ik_prime: bytes | None = member("authenticationVector.ikPrime", _BLOCK, default=None)

    def _implied(self) -> Json:
        kind = "5G_HE_AKA" if self.auth_type == FIVEG_AKA else self.auth_type
        return {"authenticationVector": {"avType": kind}}


@message
class _AuthEvent(Message):
    success: bool = member("success", BOOLEAN)
    auth_type: str = member("authType")
    network_name: str = member("servingNetworkName", _NETWORK_NAME)
    instance_id: str = member("nfInstanceId", default=_NO_INSTANCE)
    time_stamp: str = member("timeStamp", default="1970-01-01T00:00:00Z")


@message
class AuthEventRequest(Request, _AuthEvent):
    path = "/nudm-ueau/v1/{imsi}/auth-events"
    imsi: str


@message
class AuthEventResponse(Created, _AuthEvent):
    path = AuthEventRequest.path + "/{context}"
    imsi: str = ""
    context: str = "latest"  # the UDM keeps one event of each subscriber


@message
class _Guami(Message):
    plmn: str = member("guami.plmnId", PLMN)
    amf_id: str = member("guami.amfId", text("[0-9a-fA-F]{6}"), default="000001")


@message
class _AmfRegistration(_Guami):
    callback: str = member("deregCallbackUri")
    initial: bool = member("initialRegistrationInd", BOOLEAN, default=False)
    instance_id: str = member("amfInstanceId", default=_NO_INSTANCE)
    rat_type: str = member("ratType", default="NR")


@message
class AmfRegistrationRequest(Request, _AmfRegistration):
    method = "PUT"
    path = _REGISTRATION
    imsi: str


@message
class AmfRegistrationResponse(Created, _AmfRegistration):
    path = _REGISTRATION
    imsi: str = ""


@message
class AmfPurgeRequest(Request, _Guami):
    """Without `purge`, it is some other change to the registration."""

    method = "PATCH"
    path = _REGISTRATION
    content_type = "application/merge-patch+json"
    imsi: str
    purge: bool = member("purgeFlag", BOOLEAN, default=False)


@message
class AmDataRequest(Request):
    method = "GET"
    path = "/nudm-sdm/v2/{imsi}/am-data"
    imsi: str


_SLICES = Form(lambda slices: int(slices[0]["sst"]), lambda sst: [{"sst": sst}])


@message
class AmDataResponse(Response):
    uplink: str = member("subscribedUeAmbr.uplink", default="1 Gbps")
    downlink: str = member("subscribedUeAmbr.downlink", default="1 Gbps")
    sst: int = member("nssai.defaultSingleNssais", _SLICES, default=1)


@message
class DeregistrationNotification(Request):
    """Its path is the callback that our AMF gives, and Open5GS's too."""

    path = "/namf-callback/v1/{imsi}/dereg-notify"
    authority: str = "amf"
    imsi: str
    reason: str = member("deregReason")
    access_type: str = member("accessType", default="3GPP_ACCESS")


@message
class NoContent(Response):
    def _headers(self) -> dict[str, str]:
        return {":status": "204"}


@message
class ProblemDetails(Response):
    content_type = "application/problem+json"
    status: int
    cause: str | None = member("cause", default=None)
    detail: str | None = member("detail", text("(?s).*"), default=None)

    def _headers(self) -> dict[str, str]:
        return {":status": str(self.status)}

    def _implied(self) -> Json:
        return {"status": self.status}

    @classmethod
    def _outside_members(cls, headers: dict[str, str], content: Json) -> dict[str, Any]:
        return {"status": int(headers[":status"])}


REQUESTS: tuple[type[Request], ...] = (
    AuthenticateRequest,
    ConfirmationRequest,
    EapSessionRequest,
    GenerateAuthDataRequest,
    AuthEventRequest,
    AmfRegistrationRequest,
    AmfPurgeRequest,
    AmDataRequest,
    DeregistrationNotification,
)
# A response is told by the first of these members that it has.
_RESPONSES: dict[str, type[Response]] = {
    "5gAuthData": AuthenticateResponse,
    "eapPayload": EapSessionResponse,
    "authResult": ConfirmationResponse,
    "authenticationVector": GenerateAuthDataResponse,
    "success": AuthEventResponse,
    "deregCallbackUri": AmfRegistrationResponse,
    "subscribedUeAmbr": AmDataResponse,
    "nssai": AmDataResponse,
}
TYPES: tuple[type[Message], ...] = (
    *REQUESTS,
    *dict.fromkeys(_RESPONSES.values()),
    EapAuthenticateResponse,
    NoContent,
    ProblemDetails,
)


# A path's last segment rules out most requests, sooner than their patterns would.
_ROUTES = [(kind.method, kind.path.rpartition("/")[2], kind) for kind in REQUESTS]
_STATUSES = frozenset(map(str, range(200, 600)))


def request_type(method: str, path: str) -> type[Request] | None:
    for its_method, segment, kind in _ROUTES:
        if its_method == method and segment in path and fits(kind.path, path):
            return kind
    return None


def _response_type(status: str, content: Json) -> type[Response] | None:
    if status not in _STATUSES:
        return None
    if status >= "300":
        return ProblemDetails
    if not content:
        return NoContent
    if isinstance(content.get("5gAuthData"), str):
        return EapAuthenticateResponse
    for name, kind in _RESPONSES.items():
        if name in content:
            return kind
    return None


def _type(http: Http, content: Json) -> type[Message] | None:
    headers = http.headers
    if ":status" in headers:
        return _response_type(headers[":status"], content)
    return request_type(headers.get(":method", ""), headers.get(":path", ""))


def _message(kind: type[Message] | None, http: Http, content: Json) -> Message:
    if kind is None:
        raise UnsupportedError("no such operation of Nausf or Nudm")
    return kind.from_http(http.headers, content)


@lru_cache(maxsize=256)  # a PDU's receiver asks for its message, and the tally for its type
def _read(pdu: bytes) -> tuple[type[Message] | None, Http, Json]:
    http = http2.decode(pdu)
    content = json_object(http.body)
    return _type(http, content), http, content


def from_http(http: Http) -> Message:
    """Raises UnsupportedError for another operation, and DecodeError for a bad body."""
    content = json_object(http.body)
    return _message(_type(http, content), http, content)


def decode(pdu: bytes) -> Message:
    return _message(*_read(pdu))


def type_of(pdu: bytes) -> type[Message] | None:
    try:
        return _read(pdu)[0]
    except DecodeError:
        return _type_despite_body(pdu)


def _type_despite_body(pdu: bytes) -> type[Request] | None:
    try:
        headers = http2.decode(pdu).headers
    except DecodeError:
        return None
    if ":status" in headers:
        return None
    return request_type(headers.get(":method", ""), headers.get(":path", ""))
