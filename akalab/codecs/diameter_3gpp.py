"""What 3GPP's Diameter applications share: session AVPs, results and identities."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar

from construct import Int32ub

from akalab.codecs.avps import Avp, Text, recurring
from akalab.codecs.diameter import Command
from akalab.codecs.values import Octets

VENDOR_3GPP = 10415

# Result-Code (RFC 6733 7.1)
SUCCESS = 2001
TOO_BUSY = 3004
AUTHORIZATION_REJECTED = 5003
UNABLE_TO_COMPLY = 5012
# Experimental-Result-Code (TS 29.272 7.4)
AUTHENTICATION_DATA_UNAVAILABLE = 4181
USER_UNKNOWN = 5001
UNKNOWN_EPS_SUBSCRIPTION = 5420


@recurring
class ExperimentalResult:
    vendor: Annotated[int, Avp(266, Int32ub)] = VENDOR_3GPP
    code: Annotated[int, Avp(298, Int32ub)]


@recurring
class VendorApplication:
    vendor: Annotated[int, Avp(266, Int32ub)] = VENDOR_3GPP
    application: Annotated[int | None, Avp(258, Int32ub)] = None


@dataclass(slots=True, kw_only=True)
class SessionCommand(Command):
    """What the commands of S6a and SWx all start with."""

    session_id: Annotated[str, Avp(263, Text)]
    application: Annotated[VendorApplication | None, Avp(260, VendorApplication)] = None
    session_state: Annotated[int, Avp(277, Int32ub)] = 1  # NO_STATE_MAINTAINED
    origin_host: Annotated[str, Avp(264, Text)]
    origin_realm: Annotated[str, Avp(296, Text)]
    proxy_info: Annotated[tuple[bytes, ...], Avp(284, Octets(), repeated=True)] = ()


@dataclass(slots=True, kw_only=True)
class Request(SessionCommand):
    destination_host: Annotated[str | None, Avp(293, Text)] = None
    destination_realm: Annotated[str, Avp(283, Text)]
    user_name: Annotated[str, Avp(1, Text)]


@dataclass(slots=True, kw_only=True)
class Answer(SessionCommand):
    """3GPP's errors come as an Experimental-Result, with no Result-Code (TS 29.272 7.4.3)."""

    result_code: Annotated[int | None, Avp(268, Int32ub)] = None
    experimental_result: Annotated[ExperimentalResult | None, Avp(297, ExperimentalResult)] = None


R = TypeVar("R", bound=Request)
A = TypeVar("A", bound=Answer)


@cache
def _application(number: int) -> VendorApplication:
    return VendorApplication(application=number)


class Peer(NamedTuple):
    """A Diameter identity, which fills in the AVPs that every request or answer has."""

    host: str
    realm: str

    @classmethod
    def named(cls, name: str, plmn: str) -> "Peer":
        realm = f"epc.mnc{plmn[3:]:0>3}.mcc{plmn[:3]}.3gppnetwork.org"  # TS 23.003 19.2
        return cls(f"{name}.{realm}", realm)

    @classmethod
    def parse(cls, host: str) -> "Peer":
        """The realm is what follows the first dot, as freeDiameter takes it by default."""
        if len(host) > 255 or not re.fullmatch(r"[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)+", host):
            raise ValueError("a Diameter identity is HOST.REALM, as in hss.localdomain")
        return cls(host, host.partition(".")[2])

    def request(self, kind: type[R], number: int, realm: str, imsi: str, **avps: Any) -> R:
        return kind(
            hop_by_hop=number,
            end_to_end=number,
            session_id=f"{self.host};0;{number:010}",
            application=_application(kind.identity[2]),
            origin_host=self.host,
            origin_realm=self.realm,
            destination_realm=realm,
            user_name=imsi,
            **avps,
        )

    def answer(self, kind: type[A], request: SessionCommand, **avps: Any) -> A:
        """A success, unless `avps` holds a result."""
        if "experimental_result" not in avps:
            avps.setdefault("result_code", SUCCESS)
        return kind(
            hop_by_hop=request.hop_by_hop,
            end_to_end=request.end_to_end,
            session_id=request.session_id,
            proxy_info=request.proxy_info,  # RFC 6733 6.2
            application=_application(kind.identity[2]),
            origin_host=self.host,
            origin_realm=self.realm,
            **avps,
        )
