"""5GS mobility management, between a UE and an AMF (TS 24.501 8.2), without its protection."""

from dataclasses import replace
from typing import Annotated, Self

from construct import Byte, Bytes

from akalab.codecs.elements import (
    LV,
    LVE,
    TLV,
    TLVE,
    TV,
    Family,
    HalfTV,
    HighHalf,
    LowHalf,
    Message,
    V,
    message,
    skip_nas,
)
from akalab.codecs.fiveg_identities import FIVEGS_IDENTITY, FiveGGuti, STmsi
from akalab.codecs.gmm import NO_KEY
from akalab.codecs.identities import TrackingArea, tai_list
from akalab.codecs.values import Octets

# The lengths of the standard's type 3 elements, by IEI. 0x21 is one only as RAND.
_FIXED = {0x46: 1, 0x47: 7, 0x52: 6, 0x57: 1, 0x58: 1}
FIVEGMM = Family(
    "5GMM",
    b"\x7e\x00",
    skip_nas(_FIXED, extended=range(0x70, 0x80)),
    unsupported=bytes.fromhex("4f 50 51 52 65 66 67 68 69 6a 6b 6c 6d"),  # table 9.7.1
)

UE_CAPABILITY = bytes.fromhex("a020")  # NEA0 and NEA2; NIA2 (9.11.3.54)
ABBA = bytes(2)  # the only value so far (TS 33.501 A.7.1)
NSSAI = b"\x01\x01"  # one slice, for mobile broadband
INITIAL = 1  # registration types (9.11.3.7)
MOBILITY = 2
SUCI_WANTED = 1  # identity types (9.11.3.3)
GUTI_WANTED = 2
IMEI_WANTED = 3
S_TMSI_WANTED = 4
IMEISV_WANTED = 5
OVER_3GPP = 1  # deregistration types (9.11.3.20)
REREGISTER = 4
SWITCH_OFF = 8
RINMR = 2  # the AMF wants the initial message again (9.11.3.12)

_Identity = Annotated[str | FiveGGuti | STmsi, LVE(FIVEGS_IDENTITY)]
_Guti = Annotated[FiveGGuti | None, TLVE(0x77, FIVEGS_IDENTITY)]
_Cause = Annotated[int, V(Byte)]
_T3346 = Annotated[int | None, TLV(0x5F, Byte)]
_Eap = Annotated[bytes | None, TLVE(0x78, Octets(4, 1500))]
_Abba = Annotated[bytes | None, TLV(0x38, Octets(2))]
_Container = Annotated[bytes | None, TLVE(0x71, Octets(1))]


@message(FIVEGMM, 0x41)
class RegistrationRequest(Message):
    """`features` and `nssai` may not go in the clear. They go in a `container` (4.4.6)."""

    registration_type: Annotated[int, LowHalf()] = INITIAL
    ksi: Annotated[int, HighHalf()] = NO_KEY
    identity: _Identity
    features: Annotated[bytes | None, TLV(0x10, Octets(1, 13))] = None  # 5GMM capability
    capability: Annotated[bytes | None, TLV(0x2E, Octets(2, 8))] = None
    nssai: Annotated[bytes | None, TLV(0x2F, Octets(2, 72))] = None
    container: _Container = None

    def whole(self) -> Self:
        """With the elements that our UEs keep out of the clear."""
        return replace(self, features=b"\x00", nssai=NSSAI, container=None)


@message(FIVEGMM, 0x42)
class RegistrationAccept(Message):
    result: Annotated[bytes, LV(Octets(1))] = b"\x01"  # 3GPP access
    guti: _Guti = None
    tai: Annotated[TrackingArea | None, TLV(0x54, tai_list(3))] = None
    nssai: Annotated[bytes | None, TLV(0x15, Octets(2, 72))] = None


@message(FIVEGMM, 0x43)
class RegistrationComplete(Message):
    pass


@message(FIVEGMM, 0x44)
class RegistrationReject(Message):
    cause: _Cause
    t3346: _T3346 = None


@message(FIVEGMM, 0x45)
class DeregistrationRequest(Message):
    deregistration_type: Annotated[int, LowHalf()] = OVER_3GPP
    ksi: Annotated[int, HighHalf()] = NO_KEY
    identity: _Identity


@message(FIVEGMM, 0x46)
class DeregistrationAccept(Message):
    pass


@message(FIVEGMM, 0x47)
class NetworkDeregistrationRequest(Message):
    deregistration_type: Annotated[int, LowHalf()] = OVER_3GPP
    cause: Annotated[int | None, TV(0x58, Byte)] = None


@message(FIVEGMM, 0x48)
class NetworkDeregistrationAccept(Message):
    pass


@message(FIVEGMM, 0x4C)
class ServiceRequest(Message):
    ksi: Annotated[int, LowHalf()] = NO_KEY
    service_type: Annotated[int, HighHalf()] = 0  # signalling
    identity: _Identity
    container: _Container = None


@message(FIVEGMM, 0x4D)
class ServiceReject(Message):
    cause: _Cause
    t3346: _T3346 = None


@message(FIVEGMM, 0x4E)
class ServiceAccept(Message):
    pass


@message(FIVEGMM, 0x54)
class ConfigurationUpdateCommand(Message):
    indication: Annotated[int | None, HalfTV(0xD)] = None  # bit 1 asks for an answer
    guti: _Guti = None
    full_name: Annotated[bytes | None, TLV(0x43, Octets(1))] = None
    time_zone: Annotated[int | None, TV(0x46, Byte)] = None


@message(FIVEGMM, 0x55)
class ConfigurationUpdateComplete(Message):
    pass


@message(FIVEGMM, 0x56)
class AuthenticationRequest(Message):
    """It has RAND and AUTN under 5G-AKA, and an EAP request under EAP-AKA'."""

    ksi: Annotated[int, LowHalf()] = 0
    abba: Annotated[bytes, LV(Octets(2))] = ABBA
    rand: Annotated[bytes | None, TV(0x21, Bytes(16))] = None
    autn: Annotated[bytes | None, TLV(0x20, Bytes(16))] = None
    eap: _Eap = None


@message(FIVEGMM, 0x57)
class AuthenticationResponse(Message):
    # RES* has 16 octets. A shorter one is judged, and fails, like any other.
    res: Annotated[bytes | None, TLV(0x2D, Octets(0, 16))] = None
    eap: _Eap = None


@message(FIVEGMM, 0x58)
class AuthenticationReject(Message):
    eap: _Eap = None


@message(FIVEGMM, 0x59)
class AuthenticationFailure(Message):
    cause: _Cause
    auts: Annotated[bytes | None, TLV(0x30, Bytes(14))] = None


@message(FIVEGMM, 0x5A)
class AuthenticationResult(Message):
    ksi: Annotated[int, LowHalf()] = 0
    eap: Annotated[bytes, LVE(Octets(4, 1500))]
    abba: _Abba = None


@message(FIVEGMM, 0x5B)
class IdentityRequest(Message):
    identity_type: Annotated[int, LowHalf()] = SUCI_WANTED


@message(FIVEGMM, 0x5C)
class IdentityResponse(Message):
    identity: _Identity


@message(FIVEGMM, 0x5D)
class SecurityModeCommand(Message):
    nia: Annotated[int, LowHalf()]
    nea: Annotated[int, HighHalf()]
    ksi: Annotated[int, LowHalf()]
    replayed_capability: Annotated[bytes, LV(Octets(2, 8))]
    imeisv_request: Annotated[int | None, HalfTV(0xE)] = None
    additional_information: Annotated[int | None, TLV(0x36, Byte)] = None
    eap: _Eap = None
    abba: _Abba = None


@message(FIVEGMM, 0x5E)
class SecurityModeComplete(Message):
    imeisv: Annotated[str | None, TLVE(0x77, FIVEGS_IDENTITY)] = None
    replayed_message: _Container = None


@message(FIVEGMM, 0x5F)
class SecurityModeReject(Message):
    cause: _Cause


@message(FIVEGMM, 0x64)
class Status(Message):
    cause: _Cause
