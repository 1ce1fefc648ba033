"""The home link of an AMF: Nausf for authentication, and Nudm for the registration."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from akalab.codecs import sbi
from akalab.codecs.causes import Cause
from akalab.codecs.frame import Frame, Link, Protocol
from akalab.crypto.fiveg import serving_network_name
from akalab.nodes.node import AUSF, Area, Host
from akalab.nodes.serving.home import Cancellation, HomeLink, OnLocation, Resync

# 5GMM causes (TS 24.501 9.11.3.2)
_CAUSES: dict[str | None, int] = {
    sbi.USER_NOT_FOUND: Cause.GPRS_NOT_ALLOWED,
    sbi.UNKNOWN_5GS_SUBSCRIPTION: Cause.N1_MODE_NOT_ALLOWED,
    sbi.SERVING_NETWORK_NOT_AUTHORIZED: Cause.SERVING_NETWORK_NOT_AUTHORIZED,
    sbi.REAUTHENTICATION_REQUIRED: Cause.IDENTITY_NOT_DERIVED,  # so the UE registers afresh
    sbi.NF_CONGESTION: Cause.CONGESTION,
}


class Challenge(NamedTuple):
    """Under EAP-AKA' it has only `context` and `eap`."""

    context: str
    rand: bytes = b""
    autn: bytes = b""
    hxres_star: bytes = b""
    eap: bytes = b""


@dataclass(frozen=True, slots=True)
class Confirmed:
    imsi: str
    k_seaf: bytes = field(repr=False)
    eap: bytes = b""


@dataclass(frozen=True, slots=True)
class Denied:
    eap: bytes = b""


# An int is the 5GMM cause to give the UE.
OnChallenge = Callable[[Challenge | int], None]
OnResult = Callable[[Confirmed | Denied | int], None]
OnEap = Callable[[Challenge | Confirmed | Denied | int], None]


class SbiLink(HomeLink):
    protocol = Protocol.SBI

    def __init__(self, host: Host, area: Area) -> None:
        super().__init__(host, area)
        self._network_name = serving_network_name(area.plmn).decode()
        self._amf_id = f"{area.code:06x}"

    def listens_to(self, source: str) -> bool:
        return source == AUSF or super().listens_to(source)

    def authenticate(self, identity: str, resync: Resync | None, then: OnChallenge) -> None:
        """`identity` is a SUCI's string, or an IMSI."""

        def answered(answer: object) -> None:
            if isinstance(answer, sbi.AuthenticateResponse):
                then(Challenge(answer.context, answer.rand, answer.autn, answer.hxres_star))
            elif isinstance(answer, sbi.EapAuthenticateResponse) and answer.eap:
                then(Challenge(answer.context, eap=answer.eap))
            else:
                then(_cause(answer))

        rand, auts = resync or (None, None)
        request = sbi.AuthenticateRequest(
            identity=identity, network_name=self._network_name, rand=rand, auts=auts
        )
        self._ask_ausf(request, answered)

    def confirm(self, context: str, res_star: bytes | None, then: OnResult) -> None:
        """With no `res_star`, it tells the AUSF that the authentication has failed."""

        def answered(answer: object) -> None:
            if isinstance(answer, sbi.ConfirmationResponse):
                then(_result(answer))
            else:
                then(_cause(answer))

        self._ask_ausf(sbi.ConfirmationRequest(context=context, res_star=res_star), answered)

    def continue_eap(self, context: str, eap: bytes, then: OnEap) -> None:
        def answered(answer: object) -> None:
            if not isinstance(answer, sbi.EapSessionResponse):
                then(_cause(answer))
            elif answer.result == sbi.ONGOING:
                then(Challenge(answer.context or context, eap=answer.eap))
            else:
                then(_result(answer, answer.eap))

        self._ask_ausf(sbi.EapSessionRequest(context=context, eap=eap), answered)

    def handle(self, frame: Frame) -> Cancellation | None:
        message = sbi.decode(frame.pdu)
        if not isinstance(message, sbi.Request):
            self._dialogues.answered(frame, message)
        elif isinstance(message, sbi.DeregistrationNotification) and frame.source != AUSF:
            self._host.send(frame.reply(sbi.NoContent().encode()))
            return Cancellation(message.imsi, message.reason == sbi.SUBSCRIPTION_WITHDRAWN)
        return None

    def _register(self, imsi: str, then: OnLocation, initial: bool) -> None:
        """TS 23.502 4.2.2.2.2, steps 14a and 14b."""

        def registered(answer: object) -> None:
            if isinstance(answer, sbi.AmfRegistrationResponse | sbi.NoContent):
                self._ask(self._dialogues.number(), sbi.AmDataRequest(imsi=imsi).encode(), got_data)
            else:
                then(_cause(answer))

        def got_data(answer: object) -> None:
            then(None if isinstance(answer, sbi.AmDataResponse) else _cause(answer))

        path = sbi.DeregistrationNotification.path.format(imsi=f"imsi-{imsi}")
        request = sbi.AmfRegistrationRequest(
            imsi=imsi,
            plmn=self._area.plmn,
            amf_id=self._amf_id,
            callback=f"http://{self._area.name}{path}",
            initial=initial,
            instance_id=sbi.instance_id(self._area.name),
        )
        self._ask(self._dialogues.number(), request.encode(), registered)

    def _purge_request(self, imsi: str, number: int) -> bytes:
        plmn = self._area.plmn
        return sbi.AmfPurgeRequest(imsi=imsi, plmn=plmn, amf_id=self._amf_id, purge=True).encode()

    def _ask_ausf(self, request: sbi.Request, then: Callable[[object], None]) -> None:
        number = self._dialogues.number()
        frame = Frame(Link.HOME, self.protocol, self._area.name, AUSF, number, request.encode())
        self._dialogues.open(frame, then)


def _result(
    answer: sbi.ConfirmationResponse | sbi.EapSessionResponse, eap: bytes = b""
) -> Confirmed | Denied | int:
    if answer.result != sbi.SUCCESS:
        return Denied(eap)
    if answer.imsi is None or answer.k_seaf is None:
        return Cause.PROTOCOL_ERROR
    return Confirmed(answer.imsi, answer.k_seaf, eap)


def _cause(answer: object) -> int:
    """5GMM has no "network failure". After cause 90 a UE tries again soon, and after 111 late."""
    if not isinstance(answer, sbi.ProblemDetails):
        return Cause.PAYLOAD_NOT_FORWARDED if answer is None else Cause.PROTOCOL_ERROR
    passing = answer.status >= 500 or answer.cause == sbi.CONTEXT_NOT_FOUND
    return _CAUSES.get(
        answer.cause, Cause.PAYLOAD_NOT_FORWARDED if passing else Cause.PROTOCOL_ERROR
    )
