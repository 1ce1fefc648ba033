"""A UE: one USIM, one procedure at a time, and an `Access` for each kind of network."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from akalab.codecs.causes import Cause
from akalab.codecs.frame import MAX_CONNECTION_ID, Frame, Protocol, make_frame
from akalab.codecs.gmm import IMSI_DETACH, REATTACH_REQUIRED, timer_seconds
from akalab.codecs.identities import NO_IDENTITY, EquipmentIdentity, IdentityType
from akalab.codecs.usage import BatchHint
from akalab.codecs.values import DecodeError
from akalab.crypto.handover import Scheme
from akalab.crypto.kdf import key_check
from akalab.nodes.accesses import Domain
from akalab.nodes.counts import Count
from akalab.nodes.events import AttemptEnded, Outcome
from akalab.nodes.node import RADIO, SECOND, Area, Host, Purpose, counted_as
from akalab.nodes.ue.access import Access, MakeAccess
from akalab.nodes.ue.attempt import MAX_TRIES, T3402, T3410, T3411, Attempt, Done
from akalab.nodes.ue.challenges import Challenges
from akalab.nodes.ue.states import (
    CM_SERVICE_REACTIONS,
    FINAL_CAUSES,
    INITIATED,
    Reaction,
    Restrictions,
    State,
    reaction_to,
)
from akalab.nodes.ue.usim import Usim
from akalab.policies.batch import Advisor

T3346_DEFAULT = (15 * 60, 30 * 60)  # seconds, drawn at random if the reject was not protected
T3247 = (30 * 60, 60 * 60)  # seconds, drawn at random
INACTIVITY = 10 * SECOND  # after which a base station usually releases a connection
_TYPE_ALLOCATION_CODE = "00101000"  # a test IMEI's starts with 00 (GSMA TS.06)


class UeEnvironment(NamedTuple):
    """What the UEs of one process share."""

    host: Host
    name: str
    send: Callable[[Frame], None]
    accesses: Mapping[str, MakeAccess]  # by kind of area
    authenticate_on_entry: bool = True
    handover: Scheme | None = None


class Ue:
    __slots__ = (
        "_idle_at",
        "_other_accesses",
        "_restrictions",
        "_visit_answers",
        "access",
        "advisor",
        "area",
        "attempt",
        "camped",
        "challenges",
        "channel",
        "connection_id",
        "env",
        "imsi",
        "key",
        "state",
        "usim",
    )
    area: Area  # from its first visit on
    access: Access

    def __init__(self, env: UeEnvironment, channel: int, imsi: str, usim: Usim) -> None:
        self.env = env
        self.channel = channel
        self.imsi = imsi
        self.usim = usim
        self.state = State.NORMAL_SERVICE
        self.challenges = Challenges(self)
        self.advisor: Advisor | None = None
        self.attempt: Attempt | None = None
        self.key = b""  # of the latest authentication that was accepted
        self.connection_id = 0
        self._idle_at = 0
        self.camped = False
        self._other_accesses: dict[str, Access] | None = None  # by kind, if it has used several
        self._restrictions: Restrictions | None = None  # most UEs never have any
        self._visit_answers: int | None = None  # challenges answered in this visit

    @property
    def registered(self) -> bool:
        return self.state is State.REGISTERED or self.state is State.SERVICE_REQUEST_INITIATED

    @property
    def invalid(self) -> bool:
        """Whether the USIM is invalid for this area's services, until a restart."""
        restrictions = self._restrictions
        return restrictions is not None and self.area.access.domain in restrictions.invalid_for

    def identity(self, kind: int, tmsi: str | int | None = None) -> str | int:
        """The one that an Identity Request asks for."""
        match kind & 7:
            case IdentityType.IMEI | IdentityType.IMEISV:
                return self.equipment_identity(kind & 7)
            case IdentityType.TMSI:
                return tmsi or NO_IDENTITY
        return self.imsi  # for any other value too (TS 24.008 10.5.5.9)

    def equipment_identity(self, kind: int) -> EquipmentIdentity:
        """An IMEI ends in a spare digit, and an IMEISV in a software version (TS 23.003 6.2)."""
        ending = "0" if kind == IdentityType.IMEI else "01"
        return EquipmentIdentity(f"{_TYPE_ALLOCATION_CODE}{self.channel % 10**6:06}{ending}")

    @property
    def imeisv(self) -> EquipmentIdentity:
        return self.equipment_identity(IdentityType.IMEISV)

    # What the user does

    def enter(self, area: Area, purpose: Purpose, done: Done) -> None:
        self.env.host.counts[Count.VISITS] += 1
        if self.camped:
            self.access.leave()
        self.camp(area)
        self.state = State.NORMAL_SERVICE
        self.open_visit()
        self._begin(purpose, self._entry_authenticates, done)

    def open_visit(self) -> None:
        if self.advisor:
            self.send(Protocol.USAGE, BatchHint(size=self.advisor(self._visit_answers)).encode())
        self._visit_answers = 0

    def camp(self, area: Area) -> None:
        """Listen to another cell, with no signalling."""
        if not self.camped:
            self.access = self.env.accesses[area.kind](self)
        elif area.kind != self.area.kind:
            others = self._other_accesses = self._other_accesses or {}
            others[self.area.kind] = self.access
            earlier = others.pop(area.kind, None)
            self.access = earlier or self.env.accesses[area.kind](self)
        self.camped = True
        self.area = area
        self.challenges.clear_failures()
        self.open_connection()

    def authenticate(self, done: Done) -> None:
        self._begin(Purpose.SERVICE if self.registered else Purpose.ATTACH, True, done)

    def detach(self, done: Done) -> None:
        if self.registered:
            self._begin(Purpose.DETACH, False, done)
            return
        self._stop_t3402()
        done()

    def restart(self) -> None:
        """As after a loss of power: the network is not told."""
        self._forget()
        self.state = State.NORMAL_SERVICE
        self._restrictions = self._restrictions and self._restrictions.after_switch_off()
        self.open_connection()

    # The NAS signalling connection

    def open_connection(self) -> int:
        """The last one ends. Nothing is protected on the new one until the network does that."""
        self.connection_id = self.connection_id % MAX_CONNECTION_ID + 1
        self._idle_at = self.env.host.now + INACTIVITY
        return self.connection_id

    def reconnect_if_idle(self) -> None:
        if self.attempt is None and self.env.host.now >= self._idle_at:
            self.open_connection()

    def released(self) -> None:
        """By the base station. A detach is then over (TS 24.301 5.5.2.2.4 b)."""
        self.open_connection()
        if self.attempt and self.attempt.refusal:
            self.finish(Outcome.SECURITY_MODE_REJECTED, self.attempt.refusal)
        self.detached()

    def receive(self, frame: Frame) -> None:
        if not self.camped or frame.source != self.area.name:
            return
        if self._restrictions and self.invalid:
            return
        if self.attempt is None:
            self.reconnect_if_idle()
        try:
            self.access.handle(frame)
        except DecodeError as error:
            self.env.host.counts[counted_as(error)] += 1

    def send(self, protocol: Protocol, pdu: bytes) -> None:
        env = self.env
        fields = RADIO, protocol, env.name, self.area.name, self.channel, pdu, self.connection_id
        env.send(make_frame(fields))

    # What the network says

    def awaits(self, purpose: Purpose) -> bool:
        """A reject of any other procedure does not fit the state (TS 24.301 7.4)."""
        return self.attempt is not None and self.attempt.purpose is purpose

    def expects_accept(self, purpose: Purpose) -> bool:
        return self.attempt is not None and self.attempt.expects_accept(purpose, self.area)

    def accepted(self, key: bytes) -> None:
        self.state = State.REGISTERED
        self.key = key
        self._stop_t3402()
        self.challenges.forget_answer()
        if (attempt := self.attempt) and attempt.registering:
            attempt.purpose = Purpose.SERVICE
            attempt.answered = False
            attempt.tries -= 1
            self._try(attempt)
        else:
            self.finish(Outcome.ACCEPTED, key=key)

    def rejected(self, cause: int, t3346: int | None = None, protected: bool = False) -> None:
        attempt = self.attempt
        if attempt is None or attempt.purpose is Purpose.DETACH:
            return
        self._close_after_reject(attempt)
        if reaction := self._reaction_to(cause, attempt.purpose):
            self._obey_reject(attempt, reaction, cause)
        elif cause == Cause.CONGESTION and t3346 and timer_seconds(t3346):
            self._back_off(timer_seconds(t3346) if protected else None)
            self.finish(Outcome.REJECTED, cause)
        elif cause not in FINAL_CAUSES and attempt.tries < MAX_TRIES:
            self._abort_try()
            self._set_timer(attempt, T3411)
        else:
            self._give_up(attempt, for_good=cause == Cause.IMSI_UNKNOWN)
            self.finish(Outcome.REJECTED, cause)

    def cm_service_rejected(self, cause: int) -> None:
        """TS 24.008 4.5.1.1. Cause 25 is discarded outside a CSG cell."""
        attempt = self.attempt
        if attempt is None or cause == Cause.NOT_AUTHORIZED_FOR_CSG:
            return
        self._close_after_reject(attempt)
        if reaction := CM_SERVICE_REACTIONS.get(cause):
            self._obey_reject(attempt, reaction, cause)
        else:
            self.finish(Outcome.REJECTED, cause)

    def authentication_rejected(self) -> None:
        """TS 24.008 4.7.7.5, TS 24.301 5.4.2.5."""
        self._forget()
        self._react(Reaction(State.NO_IMSI, ~Domain.NONE))
        self.finish(Outcome.AUTHENTICATION_REJECTED)

    def detached(self) -> None:
        """The UE's own detach is over. It keeps its temporary identity and its keys."""
        if self.state is State.DEREGISTERED_INITIATED:
            self.finish(Outcome.ACCEPTED)

    def detached_by_network(self, detach_type: int, cause: int | None) -> None:
        """TS 24.301 5.5.2.3.2, TS 24.008 4.7.4.2.2. The access has sent its accept."""
        reattach = detach_type & 7 == REATTACH_REQUIRED
        if detach_type & 7 == IMSI_DETACH or (cause == Cause.IMSI_UNKNOWN and not reattach):
            return  # from circuit-switched services only
        if self.state is State.DEREGISTERED_INITIATED:
            self.detached()
            return
        was_registered = self.registered
        self.state = State.NORMAL_SERVICE
        self.access.on_detached()
        self.open_connection()
        if reattach and self.attempt:
            self.attempt.purpose = Purpose.ATTACH
            self._try(self.attempt)
        elif reattach and was_registered:
            self._begin(Purpose.ATTACH, self._entry_authenticates, lambda: None)
        elif not reattach:
            if reaction := self._reaction_to(cause or 0, Purpose.ATTACH):
                self._react(reaction)
            self.finish(Outcome.REJECTED, cause)

    def start_t3247(self) -> None:
        """What an unprotected reject has barred is barred only for a time (TS 24.501 5.3.20)."""
        if restrictions := self._restrictions:
            host = self.env.host
            host.in_background(host.random.randint(*T3247) * SECOND, restrictions.lift)

    def aborted(self, cause: int) -> None:
        """MM's Abort, which matters only if it declares the mobile illegal (TS 24.008 4.3.5.2)."""
        if cause == Cause.ILLEGAL_ME:
            self._react(Reaction(State.NO_IMSI, Domain.CS))
            self.finish(Outcome.REJECTED, cause)

    # The course of an attempt

    def attach_instead(self) -> None:
        """The access has no registration to update, so an attach's rules apply."""
        if self.attempt:
            self.attempt.purpose = Purpose.ATTACH
            self.state = State.REGISTERED_INITIATED

    def hold_timer(self, delay: int) -> None:
        if self.attempt:
            self._set_timer(self.attempt, delay + T3410)

    def finish(self, outcome: Outcome, cause: int | None = None, key: bytes = b"") -> None:
        attempt = self.attempt
        if attempt is None:
            return
        host = self.env.host
        self.attempt = None
        self._idle_at = host.now + INACTIVITY
        if attempt.timer:
            attempt.timer.cancel()
        if self.state is State.DEREGISTERED_INITIATED:  # answered or not (5.5.2.2.4 c)
            self.state = State.NORMAL_SERVICE
            self.access.on_detached()
        elif self.state is not State.REGISTERED:
            self._abort_try()
        if attempt.authenticates and attempt.counted:
            latency = host.now - attempt.began
            check = key_check(key) if key else ""
            result = self.imsi, self.area.name, outcome, cause, latency, check, self.channel
            evidence = attempt.evidence if key and self.area.external else None
            host.emit(AttemptEnded(*result, attempt.answered, evidence))
            self._visit_answers = (self._visit_answers or 0) + attempt.answered
        attempt.done()

    @property
    def _entry_authenticates(self) -> bool:
        return self.env.authenticate_on_entry or self.area.access.always_authenticates

    def _begin(
        self, purpose: Purpose, authenticates: bool, done: Done, *, after_t3402: bool = False
    ) -> None:
        host = self.env.host
        if self.attempt and self.attempt.timer:  # an adversary has cut into one of the UE's own
            self.attempt.timer.cancel()
        self.attempt = Attempt(purpose, authenticates, host.now, done, after_t3402=after_t3402)
        obstacle = self._restrictions and self._restrictions.obstacle(self.area, host.now)
        if obstacle and purpose is not Purpose.DETACH:
            state, outcome = obstacle
            if not self.registered:
                self.state = state
            host.after(0, self.finish, outcome)
        else:
            self._try(self.attempt)

    def _try(self, attempt: Attempt) -> None:
        if attempt.refusal:  # the network has aborted the procedure (TS 24.301 5.4.3.5)
            self.finish(Outcome.SECURITY_MODE_REJECTED, attempt.refusal)
            return
        if attempt.tries >= MAX_TRIES:
            self.env.host.counts[Count.TIMEOUTS] += 1
            self._give_up(attempt)
            self.finish(Outcome.TIMEOUT)
            return
        attempt.tries += 1
        attempt.radio_key_equal = None
        if not self._entry_authenticates:
            attempt.registering = attempt.authenticates and attempt.purpose is not Purpose.SERVICE
        self.state = INITIATED[attempt.purpose]
        self.open_connection()
        self._set_timer(attempt, T3410)
        self.access.request(attempt.purpose)

    def _give_up(self, attempt: Attempt, for_good: bool = False) -> None:
        """The attach attempt counter is at 5 (TS 24.301 5.5.1.2.6, TS 24.008 4.7.3.1.5).

        T3402 runs only once for each request, or a run without a network might never end.
        """
        if attempt.purpose is not Purpose.ATTACH or self.area.access.domain is not Domain.PS:
            return
        self.access.forget()
        self._stop_t3402()
        if not (for_good or attempt.after_t3402):
            self._restrictions = self._restrictions or Restrictions()
            self._restrictions.t3402 = self.env.host.in_background(T3402, self._on_t3402)

    def _stop_t3402(self) -> None:
        if self._restrictions:
            self._restrictions.stop_t3402()

    def _on_t3402(self) -> None:
        if self.state is State.ATTEMPTING_TO_ATTACH and self.attempt is None:
            self._begin(Purpose.ATTACH, self._entry_authenticates, lambda: None, after_t3402=True)

    def _abort_try(self) -> None:
        """Leave the state of a procedure that came to nothing."""
        if self.state is State.SERVICE_REQUEST_INITIATED:
            self.state = State.REGISTERED
        elif self.state in (State.REGISTERED_INITIATED, State.UPDATING_INITIATED):
            self.state = State.ATTEMPTING_TO_ATTACH

    def _set_timer(self, attempt: Attempt, delay: int) -> None:
        if attempt.timer:
            attempt.timer.cancel()
        attempt.timer = self.env.host.after(delay, self._try, attempt)

    def _close_after_reject(self, attempt: Attempt) -> None:
        attempt.refusal = None  # the reject's cause decides what follows
        self.challenges.clear_failures()
        self.challenges.forget_answer()
        self.open_connection()  # the network releases it

    def _obey_reject(self, attempt: Attempt, reaction: Reaction, cause: int) -> None:
        self._react(reaction)
        if self.state is State.NORMAL_SERVICE and attempt.tries < MAX_TRIES:
            attempt.purpose = Purpose.ATTACH
            self._try(attempt)
        else:
            self.finish(Outcome.REJECTED, cause)

    def _reaction_to(self, cause: int, purpose: Purpose) -> Reaction | None:
        usual = reaction_to(cause, self.area.access.domain, purpose)
        return self.access.own_reactions.get(cause, usual)

    def _react(self, reaction: Reaction) -> None:
        self.state = reaction.state
        if reaction.state is not State.REGISTERED_LIMITED_SERVICE:
            self.access.on_detached()
        if not reaction.keeps_identity:
            self.access.forget()
        if reaction.invalid_for or reaction.bars:
            self._restrictions = self._restrictions or Restrictions()
            self._restrictions.add(reaction, self.area, self.imsi)

    def _back_off(self, seconds: int | None) -> None:
        host = self.env.host
        seconds = seconds or host.random.randint(*T3346_DEFAULT)
        self._restrictions = self._restrictions or Restrictions()
        self._restrictions.t3346_expiry = host.now + seconds * SECOND

    def _forget(self) -> None:
        if self.camped:
            self.access.forget()
        for access in (self._other_accesses or {}).values():
            access.forget()
        self.challenges.forget_answer()
        self.challenges.clear_failures()
