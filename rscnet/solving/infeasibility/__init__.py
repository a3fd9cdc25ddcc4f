"""Why an instance has no design, in a planner's words, and the changes that would give it one."""

import math
from typing import Any

from rscnet.network.network import Network
from rscnet.presentation.status import KEPT_DESIGN_FAILS
from rscnet.rules import network_of
from rscnet.schema.chain_rules import PROCESSES
from rscnet.schema.dimensions import TIERS
from rscnet.schema.shape import tiers_of, without_dummy_plant
from rscnet.schema.switches import has
from rscnet.solving.infeasibility.bottlenecks import bottlenecks
from rscnet.solving.infeasibility.causes import plain_causes
from rscnet.solving.infeasibility.changes import Remedy, applied, changes_to_allow
from rscnet.solving.infeasibility.elastic import least_violation
from rscnet.solving.infeasibility.stranded_sources import changes_to_reach
from rscnet.support.monitor import Monitor
from rscnet.support.text import listing

__all__ = ["explained", "plain_causes"]

CHANGES_SHOWN = 12
LEAST_SECONDS = 5.0  # for the changes, however little of the time limit is left


def explained(
    network: Network, monitor: Monitor, design_fixed: bool, seconds: float = math.inf
) -> tuple[str, list[dict[str, Any]]]:
    """The explanation, a line for each cause, and the changes; neither if there is a design."""
    lines = plain_causes(network)
    changes = changes_to_reach(network, may_reopen=not design_fixed)
    reaching = network_of(applied(network.instance, changes))
    if (found := least_violation(reaching, monitor, max(seconds, LEAST_SECONDS))) is None:
        ending = "was stopped" if monitor.stopped else "ran out of time; allow more to find them"
        lines.append(f"The search for changes that would mend it {ending}.")
        return "\n".join(lines), []
    changes += changes_to_allow(reaching, found.values)
    lines += bottlenecks(network, found.values)
    if not changes:
        return "\n".join(lines), []
    lines = lines or [_conflict(network, changes)]
    if design_fixed:
        lines.insert(0, KEPT_DESIGN_FAILS)
    lead = "This change makes" if len(changes) == 1 else "Together, these changes make"
    lines.append(f"{lead} it feasible{'' if found.is_least else ', though less may do'}:")
    lines += [f"- {change.in_words()}" for change in changes[:CHANGES_SHOWN]]
    if len(changes) > CHANGES_SHOWN:
        lines.append(f"- and {len(changes) - CHANGES_SHOWN:,} more, listed under `changes`")
    return "\n".join(lines), [change.as_record() for change in changes]


def _conflict(network: Network, changes: list[Remedy]) -> str:
    places = " and ".join(f"{tier}s" for tier in tiers_of(without_dummy_plant(network.instance)))
    rules = " and ".join(dict.fromkeys(change.variable for change in changes))
    full = [change for change in changes if change.variable.endswith("_capacity")]
    processes = {
        network.instance[PROCESSES[tier]].sel({dim: change.labels[dim]}).item(): None
        for change in full
        for tier, dim in TIERS.items()
        if dim in change.labels and has(network.instance, PROCESSES[tier])
    }
    short = listing([name for name in processes if name])
    sentence = f"No choice of {places} keeps {rules} along with every other rule."
    return sentence + f" Capacity falls short in the process {short}." * bool(short)
