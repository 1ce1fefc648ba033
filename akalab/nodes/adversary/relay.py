"""Attacks that stand between a UE and the network, and pass its messages on."""

from akalab.nodes.adversary.adapter import Observed, Role
from akalab.nodes.adversary.context import (
    ANSWER_TIMEOUT,
    AttackContext,
    Finding,
    Inconclusive,
    Steps,
    finding,
)
from akalab.nodes.events import Outcome


def redirect(context: AttackContext, to: str) -> Steps[Finding]:
    """The false cell broadcasts the victim's own area, and passes each frame on unchanged."""
    if to == context.area.name:
        raise Inconclusive(f"The UE is in {to} already.")
    ue = context.victim.ue
    ended = list[bool]()
    refusal = None
    context.victim.force_attach(lambda: _end(context, ended))
    while not ended or context.from_ue:
        yield from context.until(
            lambda: ended or context.from_ue or context.from_network, 4 * ANSWER_TIMEOUT
        )
        if context.from_ue:
            observed = context.from_ue.popleft()
            frame = observed.frame
            refusal = observed if observed.role is Role.FAILURE and not observed.auts else refusal
            yield from context.tell_network(
                frame.pdu, frame.protocol, to, connection_id=frame.connection_id
            )
        elif context.from_network and not ended:
            observed = context.from_network.popleft()
            if observed.role is Role.REJECT and (observed.cause is None or refusal):
                ue.finish(Outcome.REJECTED)  # passing it on would be another attack, forge-reject
                refusal = refusal or observed
            else:
                yield from context.tell_ue(observed.frame.pdu, observed.frame.protocol)
    succeeded = ue.registered
    context.victim.give_up_attach()
    return _verdict(context, to, succeeded, refusal)


def _end(context: AttackContext, ended: list[bool]) -> None:
    ended.append(True)
    context.wake()


def _verdict(context: AttackContext, to: str, succeeded: bool, refusal: Observed | None) -> Finding:
    if succeeded:
        summary = f"The UE believes that it is in {context.area.name}, and is attached to {to}."
        return finding(True, summary, to=to)
    if refusal is None:
        raise Inconclusive(f"The UE's attach to {to} came to no end.")
    return finding(False, f"The relay to {to} ended in {refusal}.", to=to, cause=refusal.cause)


def bid_down(context: AttackContext) -> Steps[Finding]:
    """It strikes every cipher from the capabilities in the victim's attach."""
    victim = context.victim
    seen = yield from context.forward(victim.force_attach, context.adapter.without_ciphering)
    attached = victim.ue.registered
    victim.give_up_attach()
    commands = [index for index, observed in enumerate(seen) if observed.starts_security]
    if commands and attached:
        return finding(True, "The UE attached, though the network saw it offer no ciphering.")
    refusals = (
        [each for each in seen[commands[0] :] if each.role is Role.FAILURE] if commands else []
    )
    if not refusals:
        raise Inconclusive("The UE's attach got no answer to a security mode command.")
    summary = f"The UE saw its capabilities come back altered: {refusals[0]}."
    return finding(False, summary, cause=refusals[0].cause)
