"""A request for vectors over each interface, and its answer as the subscriber's USIM sees it."""

import secrets
from abc import ABC, abstractmethod
from itertools import count
from typing import ClassVar, NamedTuple

from akalab.checks.hss.connection import (
    ClientType,
    FrameLog,
    ServerConnection,
)
from akalab.checks.results import InconclusiveError
from akalab.codecs import diameter_3gpp, gsup, s6a, sbi
from akalab.codecs.causes import Cause
from akalab.codecs.identities import encode_plmn
from akalab.crypto import fiveg
from akalab.crypto.algorithm import Algorithm, Verified
from akalab.crypto.conversion import c2, c3
from akalab.crypto.kdf import kasme
from akalab.emulator.peers.clients import DiameterClient, GsupClient
from akalab.emulator.peers.sbi_client import SbiClient
from akalab.endpoint import Endpoint
from akalab.nodes.node import AUSF, HSS
from akalab.nodes.serving.home import Resync
from akalab.scenario.areas import AreaSpec

NODE_NAME = "akalab-check"  # its IPA name, and the first label of its Origin-Host
_LONGEST_CAUSE = 64


class Request(NamedTuple):
    identity: str  # an IMSI, or a SUCI's string
    plmn: str
    size: int = 1
    resync: Resync | None = None


class Vector(NamedTuple):
    rand: bytes
    autn: bytes  # empty in a GSM triplet
    sqn: int | None = None  # None if the USIM finds the MAC wrong
    wrong: tuple[str, ...] = ()  # the names of the parts that differ from the USIM's
    context: str = ""  # at an AUSF


class Refusal(NamedTuple):
    text: str  # such as "cause 2"
    user_unknown: bool = False  # it is the error that the interface has for that


NO_ANSWER = Refusal("no answer")
Answer = list[Vector] | Refusal


class Interface(ABC):
    label: ClassVar[str]
    port: ClassVar[int]  # the usual one
    parts: ClassVar[str]  # what a vector has beside RAND and AUTN
    for_umts: ClassVar[bool] = False
    client: ClassVar[ClientType]
    serving_node: ClassVar[str]  # the kind that we act as

    def __init__(self, server: Endpoint, plmn: str, usim: Algorithm, log: FrameLog) -> None:
        area = AreaSpec.model_construct(id=NODE_NAME, kind=self.serving_node, plmn=plmn)
        self.connection = ServerConnection(self.client, area, server, log)
        self.plmn = plmn
        self.usim = usim
        self._server = server
        # A Diameter server may take an earlier run's number for a duplicate (RFC 6733 3).
        self._numbers = count(1 + secrets.randbits(31))

    @abstractmethod
    async def fetch(self, request: Request) -> Answer: ...


def _differing(**pairs: tuple[bytes | None, bytes]) -> tuple[str, ...]:
    return tuple(name for name, (given, own) in pairs.items() if given != own)


def _busy(text: str) -> InconclusiveError:
    """Such a refusal says nothing about the request."""
    return InconclusiveError(f"It is too busy: {text}.")


def _unexpected(answer: object) -> InconclusiveError:
    return InconclusiveError(f"Its answer is of another kind: {type(answer).__name__}.")


class Gsup(Interface):
    label = "GSUP"
    port = 4222
    parts = "XRES, CK and IK"
    for_umts = True
    client = GsupClient
    serving_node = "sgsn"

    async def fetch(self, request: Request) -> Answer:
        rand, auts = request.resync or (None, None)
        message = gsup.SendAuthInfoRequest(
            imsi=request.identity, auts=auts, rand=rand, domain=gsup.PS_DOMAIN, count=request.size
        )
        match answer := await self.connection.ask(message.encode(), next(self._numbers), HSS):
            case None:
                return NO_ANSWER
            case gsup.SendAuthInfoError(cause=Cause.CONGESTION):
                raise _busy(f"cause {answer.cause}")
            case gsup.SendAuthInfoError():  # which cause is the operator's choice
                return Refusal(f"cause {answer.cause}", user_unknown=True)
            case gsup.SendAuthInfoResult():
                return list(map(self._read, answer.tuples)) or Refusal("a result without a vector")
        raise _unexpected(answer)

    def _read(self, given: gsup.AuthTuple) -> Vector:
        if not given.autn or not (own := self.usim.verify(given.rand, given.autn)):
            return Vector(given.rand, given.autn or b"")
        sres = c2(own.res)
        kc = c3(own.ck, own.ik)
        wrong = _differing(
            XRES=(given.res, own.res),
            CK=(given.ck, own.ck),
            IK=(given.ik, own.ik),
            SRES=(given.sres or sres, sres),  # these two may be left out
            Kc=(given.kc or kc, kc),
        )
        return Vector(given.rand, given.autn, own.sqn, wrong)


class S6a(Interface):
    label = "S6a"
    port = 3868
    parts = "XRES and KASME"
    client = DiameterClient
    serving_node = "mme"

    async def fetch(self, request: Request) -> Answer:
        number = next(self._numbers)
        peer = diameter_3gpp.Peer.named(NODE_NAME, self.plmn)
        resync = b"".join(request.resync) if request.resync else None
        message = peer.request(
            s6a.AuthenticationInformationRequest,
            number,
            peer.realm,
            request.identity,
            eutran=s6a.RequestedInfo(count=request.size, resync=resync),
            visited_plmn=request.plmn,
        )
        answer = await self.connection.ask(message.encode(), number, HSS)
        if answer is None:
            return NO_ANSWER
        if not isinstance(answer, s6a.AuthenticationInformationAnswer):
            raise _unexpected(answer)
        if answer.info and answer.info.vectors:
            ordered = sorted(answer.info.vectors, key=lambda item: item.item_number or 0)
            return [self._read(item, request.plmn) for item in ordered]
        if result := answer.experimental_result:
            unknown = result.code == diameter_3gpp.USER_UNKNOWN
            return Refusal(f"Experimental-Result-Code {result.code}", unknown)
        if answer.result_code == diameter_3gpp.TOO_BUSY:
            raise _busy(f"Result-Code {answer.result_code}")
        return Refusal(f"Result-Code {answer.result_code} and no vector")

    def _read(self, given: s6a.EutranVector, plmn: str) -> Vector:
        if not (own := self.usim.verify(given.rand, given.autn)):
            return Vector(given.rand, given.autn)
        key = kasme(own.ck, own.ik, encode_plmn(plmn), given.autn)
        wrong = _differing(XRES=(given.xres, own.res), KASME=(given.kasme, key))
        return Vector(given.rand, given.autn, own.sqn, wrong)


class Sbi(Interface):
    label = "SBI"
    port = 80
    parts = "HXRES* and K_SEAF"
    client = SbiClient
    serving_node = "amf"

    async def fetch(self, request: Request) -> Answer:
        rand, auts = request.resync or (None, None)
        message = sbi.AuthenticateRequest(
            identity=request.identity,
            network_name=fiveg.serving_network_name(request.plmn).decode(),
            rand=rand,
            auts=auts,
        )
        match answer := await self._ask(message):
            case Refusal():
                return answer
            case sbi.AuthenticateResponse():
                return [self._read(answer, request.plmn)]
            case sbi.EapAuthenticateResponse():
                raise InconclusiveError("It chose EAP-AKA'; the checks need a user of 5G-AKA.")
        raise _unexpected(answer)

    async def confirm(self, vector: Vector, res_star: bytes) -> sbi.ConfirmationResponse | Refusal:
        answer = await self._ask(sbi.ConfirmationRequest(context=vector.context, res_star=res_star))
        if not isinstance(answer, sbi.ConfirmationResponse | Refusal):
            raise _unexpected(answer)
        return answer

    def res_star(self, vector: Vector, plmn: str) -> bytes:
        own = self._verified(vector)
        name = fiveg.serving_network_name(plmn)
        return fiveg.res_star(own.ck, own.ik, name, vector.rand, own.res)

    def k_seaf(self, vector: Vector, plmn: str) -> bytes:
        own = self._verified(vector)
        name = fiveg.serving_network_name(plmn)
        return fiveg.k_seaf(fiveg.k_ausf(own.ck, own.ik, name, vector.autn), name)

    def _verified(self, vector: Vector) -> Verified:
        own = self.usim.verify(vector.rand, vector.autn)
        assert own, "a USIM does not answer a challenge whose MAC is wrong"
        return own

    def _read(self, given: sbi.AuthenticateResponse, plmn: str) -> Vector:
        vector = Vector(given.rand, given.autn, context=given.context)
        if not (own := self.usim.verify(given.rand, given.autn)):
            return vector
        right = given.hxres_star == fiveg.hres_star(given.rand, self.res_star(vector, plmn))
        return vector._replace(sqn=own.sqn, wrong=() if right else ("HXRES*",))

    async def _ask(self, request: sbi.Request) -> object:
        request.authority = str(self._server)
        answer = await self.connection.ask(request.encode(), next(self._numbers), AUSF)
        if not isinstance(answer, sbi.ProblemDetails):
            return NO_ANSWER if answer is None else answer
        text = f"status {answer.status} {(answer.cause or '')[:_LONGEST_CAUSE]}".strip()
        if answer.status in (429, 503):
            raise _busy(text)
        return Refusal(text, user_unknown=answer.status == 404)


INTERFACES: dict[str, type[Interface]] = {"gsup": Gsup, "diameter": S6a, "http": Sbi}  # by scheme
