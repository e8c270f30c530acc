"""Takes cohorts through a map: risk is rate × probability × quantity × cost, along every branch (2.1, 4.5)."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.gas.checks import flow_order
from assetrisk.gas.maps import MEASURES
from assetrisk.gas.network import FROM_HISTORY, Network
from assetrisk.gas.scope import Clock, Scope

# What is worked out for each km or asset, in each year.
FIGURES = ("failures", *(f"{measure}_risk" for measure in MEASURES), "risk")
RISK = FIGURES.index("risk")
_BATCH_ROWS = 4096


@dataclass
class Warnings:
    """Each warning of a map, with the cohorts that it concerns."""

    cohorts: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(self, scope: Scope) -> None:
        for text, ids in scope.warnings.items():
            self.cohorts[text] |= ids

    def add_empty_histories(self, network: Network) -> None:
        """A rate of 0 stays 0 however it deteriorates, and more often shows a gap in the records than a sound asset."""
        rates = network.values[network.values["origin"] == FROM_HISTORY]
        for (_, mode), own in rates.groupby([rates["cohort_id"].map(network.map_names), "name"]):
            if not own["value"].any():
                text = f"No repair is put down to {mode}, so its rate is 0. Give one in extracts/cohort_values.csv."
                self.cohorts[text] |= set(own["cohort_id"])
        highest = rates.groupby("cohort_id")["value"].max()
        if len(unfailing := highest.index[highest == 0]):
            text = "Some cohorts had no repairs, so all their rates from history are 0."
            self.cohorts[text] |= set(unfailing)

    def messages(self) -> list[str]:
        return [concerning(text, ids) for text, ids in sorted(self.cohorts.items())]


def concerning(warning: str, ids: set[str]) -> str:
    more = f" and {len(ids) - 3:,} more" if len(ids) > 3 else ""
    return f"{warning} It concerns {', '.join(sorted(ids)[:3])}{more}."


def flows(scope: Scope) -> dict[str, Floats]:
    """What leaves each node in a year, for one km or asset: events, a quantity, or at a cost, pounds."""
    leaving: dict[str, Floats] = {}
    for name in flow_order(scope.map):
        after = scope.map.nodes[name].after
        with np.errstate(over="ignore", invalid="ignore"):
            leaving[name] = scope.node_value(name) * (sum(leaving[each] for each in after) if after else 1)
        scope.require(f"the flow through {name}", leaving[name], np.isfinite(leaving[name]), "", ())
    return leaving


def money_through(scope: Scope) -> tuple[dict[str, Floats], dict[tuple[str, str], Floats]]:
    """The pounds whose branches pass through each node, and along each link, for one km or asset."""
    leaving, nodes = flows(scope), scope.map.nodes
    # What one unit leaving a node goes on to cost.
    onward = {name: np.full((1, 1), float(node.kind == "cost")) for name, node in nodes.items()}
    links = {}
    for name in reversed(flow_order(scope.map)):
        each_arrival = scope.node_value(name) * onward[name]
        for earlier in nodes[name].after:
            onward[earlier] = onward[earlier] + each_arrival
            links[earlier, name] = leaving[earlier] * each_arrival
    return {name: leaving[name] * onward[name] for name in nodes}, links


def unit_figures(
    network: Network,
    ids: pd.Index,
    clock: Clock,
    action: str | None = None,
    warnings: Warnings | None = None,
    earlier: tuple[Any, ...] = (),
) -> Floats:
    """Figure × cohort × year. `ids` may repeat. `action` gives the figures after that work, and any `earlier`."""
    result = np.zeros((len(FIGURES), len(ids), clock.year.shape[1]))
    names = network.maps_of(ids)
    for map_name in dict.fromkeys(names):
        risk_map, rows = network.library.maps[map_name], np.flatnonzero(names == map_name)
        work = risk_map.actions[action] if action else None
        if work and work.effect == "removes":
            continue
        for at in np.array_split(rows, -(-len(rows) // _BATCH_ROWS)):
            own = Clock(*(each if len(each) == 1 else each[at] for each in (clock.year, clock.years, clock.aged)))
            scope = Scope(network, map_name, ids[at], own, work, tuple(risk_map.actions[name] for name in earlier))
            for name, flow in flows(scope).items():
                node = risk_map.nodes[name]
                if node.kind in ("failure", "cost"):
                    result[FIGURES.index(f"{node.measure}_risk" if node.measure else "failures"), at] += flow
            if warnings:
                warnings.add(scope)
    result[RISK] = result[1:RISK].sum(axis=0)
    return result
