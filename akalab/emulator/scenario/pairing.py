"""Whether the USIM's freshness rule suits the way in which the AuC issues vectors."""

from typing import TYPE_CHECKING

from akalab.emulator.scenario.section import KeyProblem
from akalab.policies.offset import MAX_SIZE

if TYPE_CHECKING:
    from akalab.emulator.scenario.schema import Scenario


def check_pairing(scenario: "Scenario") -> None:
    """Refuse what cannot work."""
    usim, hss = scenario.usim, scenario.hss
    if hss.sqn == "counter" and usim.freshness == "array":
        problem = (
            "counter cannot go with usim.freshness array, which takes an SQN's low bits for IND "
            "and would refuse the first vectors; choose strict, window or window-once"
        )
        raise KeyProblem(("hss", "sqn"), problem)
    if usim.tuned and hss.external:
        raise KeyProblem(("usim", "offset"), "auto cannot go with hss.external")
    if usim.tuned and hss.sqn != "counter":
        raise KeyProblem(("usim", "offset"), "auto needs hss.sqn counter")
    if usim.tuned and (hss.batch.requested or 0) > MAX_SIZE:
        raise KeyProblem(("usim", "offset"), f"auto needs batches of at most {MAX_SIZE}")
