"""The AUSF: the home network's own check of a UE's response (TS 33.501 6.1, TS 29.509).

An AMF learns the SUPI and K_SEAF only after that check, and after the UDM has recorded it.
"""

from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache, partial
from types import MappingProxyType
from typing import NamedTuple

from akalab.codecs import sbi
from akalab.codecs.frame import Frame, Link, Protocol, host_of
from akalab.codecs.values import UnsupportedError
from akalab.crypto import fiveg
from akalab.nodes.dialogues import Dialogues
from akalab.nodes.hss.answers import Answers
from akalab.nodes.hss.ausf_methods import EapAkaPrime, FiveGAka
from akalab.nodes.hss.requests import Refusal
from akalab.nodes.hss.udm import problem
from akalab.nodes.node import AUSF, HSS, SECOND, Host, Node

CONTEXT_LIFETIME = 60 * SECOND  # longer than five times T3560, and the AMF's repeats to us
_NO_CONTEXT = sbi.ProblemDetails(status=404, cause=sbi.CONTEXT_NOT_FOUND)


class AusfConfig(NamedTuple):
    entitlements: Mapping[str, str] = MappingProxyType({})  # the one PLMN of a node, if known
    max_contexts: int = 10_000  # and as many requests to the UDM at a time


@dataclass(slots=True)
class _Context:
    amf: str
    imsi: str
    network_name: str
    method: FiveGAka | EapAkaPrime
    expires: int = 0
    resynchronised: bool = False


class Ausf(Node):
    def __init__(self, host: Host, config: AusfConfig) -> None:
        super().__init__(host)
        self._config = config
        self._answers = Answers(host)
        self._dialogues = Dialogues(host)
        self._asking = 0  # open requests to the UDM
        self._contexts: OrderedDict[str, _Context] = OrderedDict()  # the oldest first

    def handle(self, frame: Frame) -> None:
        if frame.link is not Link.HOME or frame.protocol is not Protocol.SBI:
            return
        if self._answers.repeats(frame):
            return
        message = sbi.decode(frame.pdu)
        if not isinstance(message, sbi.Request):
            self._dialogues.answered(frame, message)
        elif self._asking >= self._config.max_contexts:
            self.host.counts[Refusal.OVERLOADED.value] += 1
            self.host.send(frame.reply(problem(Refusal.OVERLOADED).encode()))  # a repeat may pass
        elif isinstance(message, sbi.AuthenticateRequest):
            self._authenticate(frame, message)
        elif isinstance(message, sbi.ConfirmationRequest):
            self._confirm(frame, message)
        elif isinstance(message, sbi.EapSessionRequest):
            self._continue_eap(frame, message)
        else:
            raise UnsupportedError(f"{type(message).__name__} is not for the AUSF")

    def _authenticate(self, frame: Frame, request: sbi.AuthenticateRequest) -> None:
        plmn = self._config.entitlements.get(host_of(frame.source))
        if plmn and fiveg.serving_network_name(plmn).decode() != request.network_name:  # 6.1.2
            self.host.counts[Refusal.NOT_ENTITLED.value] += 1
            self._reply(frame, problem(Refusal.NOT_ENTITLED))
            return
        then = partial(self._challenge, frame, request)
        self._fetch(frame, request.identity, request.network_name, request.rand, request.auts, then)

    def _challenge(self, frame: Frame, request: sbi.AuthenticateRequest, vector: object) -> None:
        if not isinstance(vector, sbi.GenerateAuthDataResponse) or not vector.imsi:
            self._reply(frame, _passed_on(vector))
            return
        method: FiveGAka | EapAkaPrime
        if vector.xres_star and vector.k_ausf:
            method = FiveGAka(vector.rand, vector.autn, vector.xres_star, vector.k_ausf)
        else:
            identifier = self.host.random.getrandbits(8)
            method = EapAkaPrime(vector, vector.imsi, request.network_name, identifier)
        name = self.host.random.randbytes(16).hex()
        self._keep(name, _Context(host_of(frame.source), vector.imsi, request.network_name, method))
        self._reply(frame, method.challenge(request.authority, name))

    def _confirm(self, frame: Frame, request: sbi.ConfirmationRequest) -> None:
        context = self._find(frame, request.context)
        if context is None or not isinstance(context.method, FiveGAka):
            self._reply(frame, _NO_CONTEXT)
            return
        del self._contexts[request.context]
        self._conclude(frame, context, context.method.accepts(request.res_star))

    def _continue_eap(self, frame: Frame, request: sbi.EapSessionRequest) -> None:
        context = self._find(frame, request.context)
        if context is None or not isinstance(method := context.method, EapAkaPrime):
            self._reply(frame, _NO_CONTEXT)
            return
        if not method.awaits(request.eap):  # it is discarded (RFC 3748 4.1)
            self._reply(frame, method.further_challenge(request.authority, request.context))
            return
        del self._contexts[request.context]
        auts = method.auts_in(request.eap)
        if auts and not context.resynchronised:
            then = partial(self._challenge_again, frame, request, context)
            self._fetch(frame, context.imsi, context.network_name, method.rand, auts, then)
        else:
            self._conclude(frame, context, method.accepts(request.eap))

    def _challenge_again(
        self, frame: Frame, request: sbi.EapSessionRequest, context: _Context, vector: object
    ) -> None:
        if not isinstance(vector, sbi.GenerateAuthDataResponse):
            self._reply(frame, _passed_on(vector))
            return
        identifier = (request.eap[1] + 1) % 256
        context.method = EapAkaPrime(vector, context.imsi, context.network_name, identifier)
        context.resynchronised = True
        self._keep(request.context, context)
        self._reply(frame, context.method.further_challenge(request.authority, request.context))

    def _conclude(self, frame: Frame, context: _Context, success: bool) -> None:
        """The answer waits for the UDM, or the AMF's registration could overtake the event."""

        def recorded(answer: object) -> None:
            if not success:
                self._reply(frame, context.method.result(None, None))
            elif isinstance(answer, sbi.AuthEventResponse):
                k_seaf = fiveg.k_seaf(context.method.k_ausf, context.network_name.encode())
                self._reply(frame, context.method.result(context.imsi, k_seaf))
            else:
                self._reply(frame, _passed_on(answer))

        event = sbi.AuthEventRequest(
            imsi=context.imsi,
            success=success,
            auth_type=context.method.auth_type,
            network_name=context.network_name,
            instance_id=sbi.instance_id(AUSF),
            time_stamp=_time_stamp(self.host.now // SECOND),
        )
        self._ask_udm(frame, event, recorded)

    # Contexts

    def _keep(self, name: str, context: _Context) -> None:
        """When it is full the oldest goes, so that abandoned contexts lock no one out."""
        self._expire()
        if len(self._contexts) >= self._config.max_contexts:
            self._contexts.popitem(last=False)
        context.expires = self.host.now + CONTEXT_LIFETIME
        self._contexts[name] = context

    def _find(self, frame: Frame, name: str) -> _Context | None:
        self._expire()
        context = self._contexts.get(name)
        return context if context and context.amf == host_of(frame.source) else None

    def _expire(self) -> None:
        contexts = self._contexts
        while contexts and next(iter(contexts.values())).expires <= self.host.now:
            contexts.popitem(last=False)

    # Sending

    def _fetch(
        self,
        frame: Frame,
        identity: str,
        network_name: str,
        rand: bytes | None,
        auts: bytes | None,
        then: Callable[[object], None],
    ) -> None:
        request = sbi.GenerateAuthDataRequest(
            identity=identity,
            network_name=network_name,
            rand=rand,
            auts=auts,
            instance_id=sbi.instance_id(AUSF),
        )
        self._ask_udm(frame, request, then)

    def _ask_udm(self, cause: Frame, request: sbi.Request, then: Callable[[object], None]) -> None:
        """Meanwhile, repeats of the AMF's request `cause` are ignored."""

        def answered(answer: object) -> None:
            self._asking -= 1
            then(answer)

        self._answers.keep(cause)
        self._asking += 1
        number = self._dialogues.number()
        frame = Frame(Link.HOME, Protocol.SBI, AUSF, HSS, number, request.encode())
        self._dialogues.open(frame, answered)

    def _reply(self, request: Frame, response: sbi.Response) -> None:
        answer = request.reply(response.encode())
        self._answers.keep(request, answer)
        self.host.send(answer)


@lru_cache(maxsize=1)
def _time_stamp(seconds: int) -> str:
    """A node has no calendar, so this counts from the run's start."""
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def _passed_on(answer: object) -> sbi.ProblemDetails:
    """For the AMF, when the UDM has not given what was asked."""
    if isinstance(answer, sbi.ProblemDetails):
        return answer
    if answer is None:
        return sbi.ProblemDetails(status=504, cause="UPSTREAM_SERVER_ERROR")
    return sbi.ProblemDetails(status=500, cause="SYSTEM_FAILURE")
