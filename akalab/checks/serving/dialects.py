"""The messages and keys in which EMM and 5GMM differ, so that each check is written once."""

from abc import ABC, abstractmethod
from random import Random
from typing import ClassVar, NamedTuple

from akalab.codecs import emm, esm, fivegmm
from akalab.codecs.causes import Cause
from akalab.codecs.elements import Message
from akalab.codecs.fiveg_identities import FiveGGuti
from akalab.codecs.identities import EquipmentIdentity, Guti, IdentityType, encode_plmn
from akalab.codecs.nas_security import FiveGContext, Header, SecurityContext
from akalab.crypto import fiveg, kdf
from akalab.crypto.algorithm import Verified
from akalab.crypto.nas import UPLINK
from akalab.crypto.suci import conceal

Challenge = emm.AuthenticationRequest | fivegmm.AuthenticationRequest
Command = emm.SecurityModeCommand | fivegmm.SecurityModeCommand
IdentityRequest = emm.IdentityRequest | fivegmm.IdentityRequest
Accept = emm.AttachAccept | fivegmm.RegistrationAccept
DetachAccept = emm.DetachAccept | fivegmm.DeregistrationAccept
AuthenticationReject = emm.AuthenticationReject | fivegmm.AuthenticationReject
Reject = emm.AttachReject | fivegmm.RegistrationReject | AuthenticationReject
AnyGuti = Guti | FiveGGuti

_IMEISV = EquipmentIdentity("0010000000000100")  # of the test range (TS 23.003 6.2.1)


class Answer(NamedTuple):
    """What an honest UE makes of a challenge."""

    rand: bytes
    sqn: int
    res: bytes
    ksi: int
    key: bytes


class Dialect(ABC):
    context_type: ClassVar[type[SecurityContext]]

    def __init__(self, plmn: str) -> None:
        self.plmn = plmn

    @abstractmethod
    def attach(self, imsi: str, capability: bytes) -> Message: ...

    @abstractmethod
    def identity(self, request: IdentityRequest, imsi: str) -> Message: ...

    @abstractmethod
    def answer(self, challenge: Challenge, usim: Verified, imsi: str) -> Answer: ...

    @abstractmethod
    def response(self, res: bytes) -> Message: ...

    @abstractmethod
    def synch_failure(self, auts: bytes) -> Message: ...

    @abstractmethod
    def algorithms(self, command: Command) -> tuple[int, int]:
        """For ciphering, and for integrity."""

    @abstractmethod
    def security_mode_complete(self, command: Command, request: Message) -> Message: ...

    @abstractmethod
    def security_mode_reject(self) -> Message: ...

    @abstractmethod
    def complete(self, accept: Accept) -> Message: ...

    @abstractmethod
    def detach(self, guti: AnyGuti | None, imsi: str, ksi: int) -> Message: ...


class Emm(Dialect):
    context_type = SecurityContext

    def attach(self, imsi: str, capability: bytes) -> Message:
        return emm.AttachRequest(identity=imsi, capability=capability)

    def identity(self, request: IdentityRequest, imsi: str) -> Message:
        wants_imsi = request.identity_type & 7 == IdentityType.IMSI
        return emm.IdentityResponse(identity=imsi if wants_imsi else _IMEISV)

    def answer(self, challenge: Challenge, usim: Verified, imsi: str) -> Answer:
        assert isinstance(challenge, emm.AuthenticationRequest)
        key = kdf.kasme(usim.ck, usim.ik, encode_plmn(self.plmn), challenge.autn)
        return Answer(challenge.rand, usim.sqn, usim.res, challenge.ksi & 7, key)

    def response(self, res: bytes) -> Message:
        return emm.AuthenticationResponse(res=res)

    def synch_failure(self, auts: bytes) -> Message:
        return emm.AuthenticationFailure(cause=Cause.SYNCH_FAILURE, auts=auts)

    def algorithms(self, command: Command) -> tuple[int, int]:
        assert isinstance(command, emm.SecurityModeCommand)
        return command.eea & 7, command.eia & 7

    def security_mode_complete(self, command: Command, request: Message) -> Message:
        return emm.SecurityModeComplete(imeisv=_IMEISV if command.imeisv_request == 1 else None)

    def security_mode_reject(self) -> Message:
        return emm.SecurityModeReject(cause=Cause.SECURITY_MODE_REJECTED)

    def complete(self, accept: Accept) -> Message:
        assert isinstance(accept, emm.AttachAccept)
        return emm.AttachComplete(esm=esm.bearer_accept(esm.decode(accept.esm)[0]))

    def detach(self, guti: AnyGuti | None, imsi: str, ksi: int) -> Message:
        return emm.DetachRequest(ksi=ksi, identity=guti if isinstance(guti, Guti) else imsi)


class FiveGmm(Dialect):
    context_type = FiveGContext

    def attach(self, imsi: str, capability: bytes) -> Message:
        return fivegmm.RegistrationRequest(identity=self._suci(imsi), capability=capability)

    def update(self, guti: FiveGGuti, context: SecurityContext) -> Message:
        """A mobility registration, with the whole message in its container (TS 24.501 4.4.6)."""
        request = fivegmm.RegistrationRequest(
            registration_type=fivegmm.MOBILITY,
            ksi=context.ksi,
            identity=guti,
            capability=fivegmm.UE_CAPABILITY,
        )
        whole = request.whole().encode()
        request.container = context.cipher(whole, Header.CIPHERED, context.sent, UPLINK)
        return request

    def identity(self, request: IdentityRequest, imsi: str) -> Message:
        wants_suci = request.identity_type & 7 == fivegmm.SUCI_WANTED
        return fivegmm.IdentityResponse(identity=self._suci(imsi) if wants_suci else _IMEISV)

    def answer(self, challenge: Challenge, usim: Verified, imsi: str) -> Answer:
        assert isinstance(challenge, fivegmm.AuthenticationRequest)
        assert challenge.rand
        assert challenge.autn
        name = fiveg.serving_network_name(self.plmn)
        res = fiveg.res_star(usim.ck, usim.ik, name, challenge.rand, usim.res)
        k_seaf = fiveg.k_seaf(fiveg.k_ausf(usim.ck, usim.ik, name, challenge.autn), name)
        key = fiveg.k_amf(k_seaf, imsi, challenge.abba)
        return Answer(challenge.rand, usim.sqn, res, challenge.ksi & 7, key)

    def response(self, res: bytes) -> Message:
        return fivegmm.AuthenticationResponse(res=res)

    def synch_failure(self, auts: bytes) -> Message:
        return fivegmm.AuthenticationFailure(cause=Cause.SYNCH_FAILURE, auts=auts)

    def algorithms(self, command: Command) -> tuple[int, int]:
        assert isinstance(command, fivegmm.SecurityModeCommand)
        return command.nea, command.nia

    def security_mode_complete(self, command: Command, request: Message) -> Message:
        assert isinstance(request, fivegmm.RegistrationRequest)
        return fivegmm.SecurityModeComplete(
            imeisv=_IMEISV if command.imeisv_request == 1 else None,
            replayed_message=request.whole().encode(),
        )

    def security_mode_reject(self) -> Message:
        return fivegmm.SecurityModeReject(cause=Cause.SECURITY_MODE_REJECTED)

    def complete(self, accept: Accept) -> Message:
        return fivegmm.RegistrationComplete()

    def detach(self, guti: AnyGuti | None, imsi: str, ksi: int) -> Message:
        identity = guti if isinstance(guti, FiveGGuti) else self._suci(imsi)
        return fivegmm.DeregistrationRequest(ksi=ksi, identity=identity)

    def _suci(self, imsi: str) -> str:
        """Under the null scheme, since the home network's key is not known."""
        digits = len(self.plmn) - 3 if imsi.startswith(self.plmn) else 2
        return str(conceal(imsi, None, Random(), mnc_digits=digits))


DIALECTS: dict[str, type[Dialect]] = {"mme": Emm, "amf": FiveGmm}
