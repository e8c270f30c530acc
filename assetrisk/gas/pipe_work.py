"""Names the pipes for each job on a cohort of mains: those that remove most risk for each pound, until it is filled."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.gas.appraisal import benefit_factors
from assetrisk.gas.credibility import ratio
from assetrisk.gas.files import FROM_THE_PLAN
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.network import Network
from assetrisk.gas.pipes import Pipes
from assetrisk.gas.services import carried_relays, is_first_renewal
from assetrisk.gas.tranches import alike, history_after
from assetrisk.gas.work import SLACK, action_values, costed, effects

# A millimetre.
_WHOLE_KM = 1e-6


def name_pipes(network: Network, pipes: Pipes, work: pd.DataFrame) -> pd.DataFrame | None:
    """`work` is checked. A job that ends part way along a pipe leaves the rest to the next job of its kind."""
    members = pipes.rows.groupby("cohort_id").indices
    jobs = work[work["from_cohort"].isin(members)]
    if jobs.empty:
        return None
    # In each year, renewal has first choice, and a tranche is made before it is worked on.
    jobs = jobs.assign(steps=jobs["earlier_work"].str.len(), alters=effects(network, jobs) != "renews")
    jobs = _valued(network, jobs.sort_values(["year", "steps", "alters"], kind="stable", ignore_index=True))
    by_mode, valuer = _benefits_by_mode(network, jobs, list(pipes.relative)), _Valuer(network, pipes, members)
    # The km of each of a cohort's pipes that is in each tranche, and the pipe that each kind of job has begun.
    left = {(cohort_id, ""): valuer.length[at] for cohort_id, at in members.items()}
    begun, parts = dict[tuple[str, str], int](), []
    for number, job in enumerate(jobs.itertuples()):
        at, held = members[job.from_cohort], left[job.from_cohort, job.earlier_work]
        merit, cost, benefit = valuer.for_one_km(job, {mode: each[number] for mode, each in by_mode.items()})
        # Half a pipe lined and half replaced is a last resort.
        merit[held < valuer.length[at] - _WHOLE_KM] = -np.inf
        if (kind := (job.cohort_id, job.action)) in begun:
            merit[begun[kind]] = np.inf
        order = np.argsort(-merit, kind="stable")
        taken = np.clip(job.quantity - (held[order].cumsum() - held[order]), 0, held[order])
        is_taken = taken > SLACK * job.quantity
        chosen, taken = order[is_taken], taken[is_taken]
        held[chosen] -= taken
        left.setdefault((job.from_cohort, job.history), np.zeros(len(at)))[chosen] += taken
        if len(chosen):
            begun[kind] = chosen[-1]
        figures = (at[chosen], taken, np.arange(len(chosen)) + 1, taken * cost[chosen], taken * benefit[chosen])
        parts.append((np.full(len(chosen), number), *figures))
    return _table(jobs, pipes.rows, *map(np.concatenate, zip(*parts, strict=True)))


def _factors(network: Network) -> Floats:
    return benefit_factors(network.horizon, network.library.discount_rate)


def _valued(network: Network, jobs: pd.DataFrame) -> pd.DataFrame:
    """With the figures of one km of the cohort, and of the services that are relaid with it."""
    forecast = Forecast(network)
    relays = costed(network, carried_relays(network, jobs.assign(quantity=1.0)))
    relays = relays.assign(benefit=relays["quantity"] * (forecast.savings(relays, warns=False) @ _factors(network)))
    sums = relays.groupby("job")[["quantity", "cost", "benefit"]].sum().reindex(jobs.index, fill_value=0)
    return jobs.join(sums.astype(float).add_prefix("relay_")).assign(
        unit_benefit=forecast.savings(jobs, warns=False) @ _factors(network),
        has_map_cost=np.isclose(action_values(network, jobs, "cost"), jobs["unit_cost"].to_numpy(float)),
        carries_services=is_first_renewal(network, jobs),
        history=history_after(jobs),
    )


def _benefits_by_mode(network: Network, jobs: pd.DataFrame, modes: list[str]) -> dict[str, Floats]:
    """The part of each job's benefit that goes with each mode's starting rate, found by halving that rate."""
    found, values = {}, network.values
    worked = replace(network, cohorts=network.cohorts.loc[jobs["from_cohort"].unique()])
    for mode in modes:
        halved = replace(worked, values=values.assign(value=values["value"] / np.where(values["name"] == mode, 2, 1)))
        less = Forecast(halved).savings(jobs, warns=False) @ _factors(network)
        found[mode] = 2 * (jobs["unit_benefit"].to_numpy() - less)
    return found


class _Valuer:
    def __init__(self, network: Network, pipes: Pipes, members: dict[str, np.ndarray]) -> None:
        self.network, self.pipes, self.members = network, pipes, members
        self.length = pipes.rows["length_km"].to_numpy()
        self.diameter = pipes.rows["diameter_used_mm"].to_numpy(float)
        self.transfers, self.relays = (
            pipes.rows[name].to_numpy(float) / self.length for name in ("pe_services", "other_services")
        )
        self._cost_multiples: dict[tuple[str, str], list[Floats]] = {}

    def for_one_km(self, job: Any, by_mode: dict[str, float]) -> tuple[Floats, Floats, Floats]:
        """The job's merit, cost and discounted benefit on each pipe of its cohort.

        Merit is the main's alone. Counting its services would choose the most crowded mains, which cost several times
        what the job allows.
        """
        at = self.members[job.from_cohort]
        relays = ratio(np.nan_to_num(self.relays[at]), np.array(job.relay_quantity))
        parts = [part * (self.pipes.relative[mode][at] - 1) for mode, part in by_mode.items()]
        benefit = job.unit_benefit + np.sum(parts, axis=0)
        by_diameter, with_transfers = self._multiples_of_cost(job) if job.has_map_cost else np.ones((2, 1))
        cost = job.unit_cost * with_transfers + relays * job.relay_cost
        return benefit / by_diameter, cost, benefit + relays * job.relay_benefit

    def _multiples_of_cost(self, job: Any) -> list[Floats]:
        """The map's cost at each pipe's own diameter, and at its own transfers too, over its cost for the cohort."""
        if (kind := (job.cohort_id, job.action)) not in self._cost_multiples:
            (tranche,) = alike(self.network, pd.Series([job.from_cohort]), pd.Series([job.earlier_work]))
            usual, at = tranche.scope(np.array([[job.year]], float)), self.members[job.from_cohort]
            text, found = usual.map.actions[job.action].cost or "0", []
            own = {"diameter_mm": self.diameter[at], "transfers_per_km": self.transfers[at]}
            for names in (["diameter_mm"], own):
                scope = tranche.scope(np.array([[job.year]], float))
                for name in names:
                    scope.assume(name, np.where(np.isnan(own[name]), usual(name)[0], own[name])[:, None])
                multiples = ratio(scope.evaluate(text), usual.evaluate(text), 1)[:, 0]
                # An operator's formula need not hold at diameters that no cohort has.
                found.append(np.where(multiples > 0, multiples, 1))
            self._cost_multiples[kind] = found
        return self._cost_multiples[kind]


def _table(jobs: pd.DataFrame, pipes: pd.DataFrame, *columns: np.ndarray) -> pd.DataFrame:
    number, at, quantity, rank, own_cost, own_benefit = columns
    job, pipe = (each.reset_index(drop=True) for each in (jobs.iloc[number], pipes.iloc[at]))
    share = quantity / pipe["length_km"] * job["carries_services"]
    rows = pd.DataFrame(
        {
            "asset_id": pipe["asset_id"],
            **job[["cohort_id", "year", "action"]],
            "quantity": quantity,
            "length_km": pipe["length_km"],
            "is_whole": quantity > pipe["length_km"] - _WHOLE_KM,
            "rank": rank,
            "is_planned": job["origin"] == FROM_THE_PLAN,
            "cost": quantity * (job["unit_cost"] + job["relay_cost"]),
            "benefit": quantity * (job["unit_benefit"] + job["relay_benefit"]),
            "own_cost": own_cost,
            "own_benefit": own_benefit,
            "services_relaid": share * pipe["other_services"],
            "services_transferred": share * pipe["pe_services"],
        }
    )
    return rows.sort_values(["year", "cohort_id"], kind="stable", ignore_index=True)
