"""Why an instance has no design, in a planner's words, and the changes that would give it one."""

from typing import Any

from rscnet.data.network import Network
from rscnet.data.stages import tiers_of, without_stand_in
from rscnet.data.wording import KEPT_DESIGN_FAILS
from rscnet.rules import network_of
from rscnet.solving.infeasibility.bottlenecks import bottlenecks
from rscnet.solving.infeasibility.causes import plain_causes
from rscnet.solving.infeasibility.changes import applied, changes_to_allow
from rscnet.solving.infeasibility.elastic import nearest_plan
from rscnet.solving.infeasibility.reach import changes_to_reach
from rscnet.watch import Watch

__all__ = ["explained", "plain_causes"]

CHANGES_SHOWN = 12


def explained(
    network: Network, watch: Watch, design_fixed: bool
) -> tuple[str, list[dict[str, Any]]]:
    """The words, a line for each cause, and the changes; neither if the instance has a design."""
    lines = plain_causes(network)
    changes = changes_to_reach(network, may_reopen=not design_fixed)
    reaching = network_of(applied(network.instance, changes))
    if (plan := nearest_plan(reaching, watch)) is None:
        lines.append("The search for changes that would mend it was stopped.")
        return "\n".join(lines), []
    changes += changes_to_allow(reaching, plan)
    lines += bottlenecks(network, plan)
    if not changes:
        return "\n".join(lines), []
    lines = lines or [_conflict(network, [change.variable for change in changes])]
    if design_fixed:
        lines.insert(0, KEPT_DESIGN_FAILS)
    lines.append(
        "This change makes it feasible:"
        if len(changes) == 1
        else "Together, these changes make it feasible:"
    )
    lines += [f"- {change.in_words()}" for change in changes[:CHANGES_SHOWN]]
    if len(changes) > CHANGES_SHOWN:
        lines.append(f"- and {len(changes) - CHANGES_SHOWN:,} more, listed under `changes`")
    return "\n".join(lines), [change.as_record() for change in changes]


def _conflict(network: Network, variables: list[str]) -> str:
    places = " and ".join(f"{tier}s" for tier in tiers_of(without_stand_in(network.instance)))
    rules = " and ".join(dict.fromkeys(variables))
    return f"No choice of {places} keeps {rules} along with every other rule."
