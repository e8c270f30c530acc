"""Scores each asset as it stood before each year of the records, and sets its failures in that year beside it."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.ageing import failure_probability
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.columns import CleanTable, Days, Table, days_of
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import assess_health, pof
from assetrisk.cnaim.history import History, read_history
from assetrisk.cnaim.layout import ASSETS, FAILURE_TYPES, FAILURES
from assetrisk.cnaim.life import DATED_BY
from assetrisk.cnaim.register import Register, read_register
from assetrisk.cnaim.scoring import with_records
from assetrisk.common.arrays import NONE, Codes, Floats, band_from
from assetrisk.common.labels import label_key

TYPES = (*FAILURE_TYPES, "not stated")
_DAY = np.timedelta64(1, "D")
# Scores that agree to this many decimals tie in a ranking, which keeps its table small for any network.
_RANKED_DECIMALS = 3


@dataclass(frozen=True)
class Failures:
    """Every failure record, whichever asset and day it names. `kind` is a position in TYPES."""

    ids: pa.Array
    days: Days
    kind: Codes

    @classmethod
    def read(cls, failures: Table) -> "Failures":
        table = CleanTable("failures", failures, FAILURES)
        codes, texts = table.texts("failure_type")
        kind = pd.Index([*FAILURE_TYPES, ""]).get_indexer([label_key(text) for text in texts])[codes]
        table.refuse("failure_type", kind == NONE, f"is not one of: {'; '.join(FAILURE_TYPES)}.")
        return cls(table.ids(), table.days("failed_on"), kind)


@dataclass(frozen=True)
class Tally:
    """`cells` has a row for each year, category and band; `ranks` for each category and value of score or age.

    `curve` is Equation 2's sum: the failures expected if K were 1. `spared` is the exposure that saw no failure.
    """

    cells: pd.DataFrame
    ranks: pd.DataFrame

    @classmethod
    def total(cls, parts: Iterable["Tally"]) -> "Tally | None":
        whole = None
        for part in parts:
            both = [part] if whole is None else [whole, part]
            whole = cls(_added([each.cells for each in both]), _added([each.ranks for each in both]))
        return whole


def _added(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).groupby(tables[0].index.names).sum()


def years_from(start: date, end: date) -> Iterator[tuple[date, date, int]]:
    """Each year from `start`: its first day, its last within the period, and its days were it whole."""
    firsts = [(pd.Timestamp(start) + pd.DateOffset(years=count)).date() for count in range(end.year - start.year + 2)]
    for first, following in itertools.pairwise(firsts):
        if first <= end:
            yield first, min(following - timedelta(1), end), (following - first).days


def tally(
    assets: Table,
    inspections: Table | None,
    oil_samples: Table | None,
    completed_work: Table | None,
    failures: Failures,
    calibration: Calibration,
    period: tuple[date, date],
    c: Floats,
) -> Iterator[Tally]:
    """A tally for each year. `assets` may hold removed ones, and `c` is each category's for the refit."""
    table = CleanTable("assets", assets, ASSETS)
    kept = {name: table.array(name) for name in table.names & ASSETS.keys() - {"removed_on"}}
    register = read_register(pa.table(kept), calibration, date.max)
    order = pc.index_in(register.ids, value_set=table.ids()).to_numpy()
    dated = {name: table.days(name)[order] for name in ASSETS.keys() & {"removed_on", *DATED_BY.values()}}
    history = read_history(completed_work, register, date.max)
    dated["installed"] = days_of(history.in_service_from)
    asset = pc.index_in(failures.ids, value_set=register.ids).fill_null(NONE).to_numpy()
    known = np.flatnonzero(asset != NONE)
    for first, last, days in years_from(*period):
        # An asset counts on the day that it is installed, and on the day that it is removed.
        opens, closes = (
            np.maximum(dated["installed"], np.datetime64(first)),
            np.fmin(dated["removed_on"], np.datetime64(last)),
        )
        at = np.flatnonzero(opens <= closes)
        if not len(at):
            continue
        fleet = _as_it_stood(register, inspections, oil_samples, history, dated, first).take(at)
        within = known[(failures.days[known] >= opens[asset[known]]) & (failures.days[known] <= closes[asset[known]])]
        counts = np.zeros((len(at), len(TYPES)), np.int64)
        np.add.at(counts, (np.searchsorted(at, asset[within]), failures.kind[within]), 1)
        exposure = fleet.quantity * ((closes - opens)[at] / _DAY + 1) / days
        yield _year(fleet, first, exposure, counts, c[fleet.category])


def _as_it_stood(
    register: Register,
    inspections: Table | None,
    oil_samples: Table | None,
    history: History,
    dated: dict[str, Days],
    first: date,
) -> Fleet:
    """With nothing that was found or done on `first` or later, since a failure may have been the cause of it."""
    eve, fleet = first - timedelta(1), register.fleet
    renewed = {name: dated[name] > np.datetime64(eve) for name in DATED_BY.values() if name in fleet.values}
    fleet = fleet.with_values(**{name: np.where(later, np.nan, fleet[name]) for name, later in renewed.items()})
    return with_records(replace(register, fleet=fleet), inspections, oil_samples, history, eve).register.fleet


def _year(fleet: Fleet, first: date, exposure: Floats, counts: Codes, c: Floats) -> Tally:
    scores = assess_health(fleet, first.year).score_after(0)
    observed, limit = counts.sum(axis=1), fleet.per_category("pof_curves", "health_score_limit")
    cells = {
        "year": np.full(len(fleet), np.datetime64(first)),
        "category": fleet.category,
        "band": band_from(fleet.calibration.tables["health_bands"]["from_score"].to_numpy(), scores),
        "exposure": exposure,
        "inspected": exposure * (fleet.criteria != NONE).any(axis=1),
        "expected": exposure * pof(fleet, scores),
        "curve": exposure * failure_probability(scores, np.ones(1), c, limit),
        "observed": observed,
        **dict(zip(TYPES, counts.T, strict=True)),
    }
    outcomes = {
        "category": fleet.category,
        "exposure": exposure,
        "spared": exposure * (observed == 0),
        "observed": observed,
    }
    rankings = {"health": scores.round(_RANKED_DECIMALS), "age": np.maximum(first.year - fleet["installed"], 0)}
    ranks = {
        name: pd.DataFrame(outcomes | {"value": values}).groupby(["category", "value"]).sum()
        for name, values in rankings.items()
    }
    return Tally(pd.DataFrame(cells).groupby(["year", "category", "band"]).sum(), pd.concat(ranks, names=["by"]))
