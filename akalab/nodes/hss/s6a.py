"""The HSS's side of S6a (TS 29.272 5.2)."""

from typing import Any

from akalab.codecs import diameter_3gpp as results
from akalab.codecs import s6a
from akalab.codecs.diameter_3gpp import ExperimentalResult, Peer
from akalab.codecs.frame import Frame, Protocol
from akalab.codecs.identities import encode_plmn
from akalab.crypto.algorithm import Quintet
from akalab.crypto.conversion import c2, c3
from akalab.crypto.kdf import kasme
from akalab.nodes.hss.requests import LocationRequest, PurgeRequest, Refusal, VectorRequest

_UNAVAILABLE = ExperimentalResult(code=results.AUTHENTICATION_DATA_UNAVAILABLE)
_NO_EPS = ExperimentalResult(code=results.UNKNOWN_EPS_SUBSCRIPTION)
RESULTS: dict[Refusal, dict[str, Any]] = {
    Refusal.UNKNOWN_IMSI: {"experimental_result": ExperimentalResult(code=results.USER_UNKNOWN)},
    Refusal.NOT_ENTITLED: {"result_code": results.AUTHORIZATION_REJECTED},
    Refusal.GSM_ONLY: {"experimental_result": _NO_EPS},
    Refusal.BAD_AUTS: {"experimental_result": _UNAVAILABLE},
    Refusal.SQN_EXHAUSTED: {"experimental_result": _UNAVAILABLE},
    Refusal.STORE_FAILED: {"result_code": results.UNABLE_TO_COMPLY},
    Refusal.UNSUPPORTED: {"result_code": results.UNABLE_TO_COMPLY},
    Refusal.OVERLOADED: {"result_code": results.TOO_BUSY},
}


class AuthenticationInformation(VectorRequest):
    def __init__(self, frame: Frame, message: s6a.AuthenticationInformationRequest) -> None:
        self.frame = frame
        self.imsi = message.user_name
        self.plmn = message.visited_plmn
        self._message = message
        eutran = message.eutran
        utran = message.utran
        # A combined MME and SGSN may ask for both kinds, and gets the one that it needs now.
        info = max(eutran, utran, key=_urgency) if eutran and utran else eutran or utran
        self.separated = not utran or info is eutran  # whatever AMF is stored (TS 33.401 6.1.2)
        self.supported = not (eutran and eutran.resync and utran and utran.resync)  # 5.2.3.1.3
        if info:
            self.count = info.count
            self.resync = (info.resync[:16], info.resync[16:]) if info.resync else None
        self.takes_triplets = not (self.separated or self.resync)

    def answer(self, hss: Peer, quintets: list[Quintet]) -> bytes:
        answer = hss.answer(s6a.AuthenticationInformationAnswer, self._message)
        if not self.separated:
            answer.info = _for_sgsn(quintets)
            return answer.encode()
        plmn = encode_plmn(self._message.visited_plmn)
        vectors = [
            (rand, xres, autn, kasme(ck, ik, plmn, autn)) for rand, xres, ck, ik, autn in quintets
        ]
        return answer.encode(s6a.encode_eutran_info(vectors))

    def refuse(self, hss: Peer, refusal: Refusal) -> bytes:
        kind = s6a.AuthenticationInformationAnswer
        return hss.answer(kind, self._message, **RESULTS[refusal]).encode()


def _for_sgsn(quintets: list[Quintet]) -> s6a.AuthenticationInfo:
    if not quintets[0].autn:  # a SIM's
        triplets = tuple(
            s6a.GeranVector(item_number=number, rand=rand, sres=c2(xres), kc=c3(ck, ik))
            for number, (rand, xres, ck, ik, _) in enumerate(quintets, 1)
        )
        return s6a.AuthenticationInfo(geran=triplets)
    vectors = tuple(
        s6a.UtranVector(item_number=number, rand=rand, xres=xres, autn=autn, ck=ck, ik=ik)
        for number, (rand, xres, ck, ik, autn) in enumerate(quintets, 1)
    )
    return s6a.AuthenticationInfo(utran=vectors)


def _urgency(info: s6a.RequestedInfo) -> tuple[bool, bool]:
    return info.resync is not None, info.immediate is not None


class UpdateLocation(LocationRequest):
    interface = "s6a"
    domain = "ps"
    moved = s6a.MME_UPDATE_PROCEDURE  # the Cancellation-Type for this kind of node

    def __init__(self, frame: Frame, message: s6a.UpdateLocationRequest) -> None:
        self.frame = frame
        self.imsi = message.user_name
        self.plmn = message.visited_plmn
        self.initial = bool(message.flags & s6a.INITIAL_ATTACH)
        self.single_registration = bool(message.flags & s6a.SINGLE_REGISTRATION)
        self._message = message

    @property
    def contact(self) -> str:
        return f"{self._message.origin_host};{self._message.origin_realm}"

    def answer(self, hss: Peer) -> bytes:
        return hss.answer(
            s6a.UpdateLocationAnswer,
            self._message,
            flags=s6a.SEPARATION,
            subscription=s6a.SUBSCRIPTION,
            periodic_timer=s6a.SUBSCRIPTION.periodic_timer,
        ).encode()

    def refuse(self, hss: Peer, refusal: Refusal) -> bytes:
        return hss.answer(s6a.UpdateLocationAnswer, self._message, **RESULTS[refusal]).encode()

    @classmethod
    def cancellation(
        cls, hss: Peer, imsi: str, contact: str, number: int, successor: LocationRequest
    ) -> tuple[Protocol, bytes]:
        """An attach at the other kind of node has a type of its own (5.2.1.1.3)."""
        other_kind = successor.interface != cls.interface
        attached = other_kind and successor.initial and not successor.single_registration
        host, _, realm = contact.partition(";")
        request = hss.request(
            s6a.CancelLocationRequest,
            number,
            realm,
            imsi,
            destination_host=host,
            cancellation_type=s6a.INITIAL_ATTACH_PROCEDURE if attached else cls.moved,
        )
        return Protocol.DIAMETER, request.encode()


class SgsnUpdateLocation(UpdateLocation):
    interface = "s6d"
    moved = s6a.SGSN_UPDATE_PROCEDURE


def update_location(frame: Frame, message: s6a.UpdateLocationRequest) -> UpdateLocation:
    kind = UpdateLocation if message.flags & s6a.FROM_MME else SgsnUpdateLocation
    return kind(frame, message)


class PurgeUe(PurgeRequest):
    domain = "ps"

    def __init__(self, frame: Frame, message: s6a.PurgeUeRequest) -> None:
        self.frame = frame
        self.imsi = message.user_name
        self._message = message

    def answer(self, hss: Peer, interface: str | None) -> bytes:
        flags = {"s6a": s6a.FREEZE_M_TMSI, "s6d": s6a.FREEZE_P_TMSI}.get(
            interface or "", 0
        )  # 5.2.1.3.3
        return hss.answer(s6a.PurgeUeAnswer, self._message, flags=flags).encode()

    def refuse(self, hss: Peer, refusal: Refusal) -> bytes:
        return hss.answer(s6a.PurgeUeAnswer, self._message, **RESULTS[refusal]).encode()
