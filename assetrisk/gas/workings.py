"""What stands behind each figure: its value, its origin, its data option, and the money through it."""

import numpy as np
import pandas as pd

from assetrisk.gas import seeds
from assetrisk.gas.engine import flows, money_through
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock, Scope
from assetrisk.gas.tranches import alike
from assetrisk.gas.work import SLACK

FROM_THE_MAP, FROM_THE_WORK = "the map", "the work"


def _in_use(scope: Scope) -> list[str]:
    """The nodes, and the inputs on which they and their deterioration rest."""
    figures, found = scope.figures, list(scope.map.nodes)
    if scope.map.condition:
        found.append(scope.map.condition.grade)
    for name in found:
        each, setting = scope.deterioration(name), scope.set_by(name)
        reads = seeds.formula(setting[1]).names if setting else figures[name].reads
        parameters = seeds.formula(each.parameter).names if each and each.parameter else ()
        found += [read for read in dict.fromkeys((*reads, *parameters)) if read in figures and read not in found]
    return found


def _data_options(scope: Scope, name: str, known: dict[str, np.ndarray]) -> np.ndarray:
    """Places in A, B, C (Table 6). A formula is as weak as the weakest figure in it, and an unmarked number is C."""
    if name not in known and (setting := scope.set_by(name)):
        before, formula = setting[0], seeds.formula(setting[1])
        # An action's own numbers are unmarked.
        reads = [_data_options(before, each, {}) for each in formula.names if each in scope.figures]
        known[name] = np.max([np.full(len(scope.ids), 2 * formula.has_numbers), *reads], axis=0)
    if name not in known:
        figure = scope.figures[name]
        unmarked = "C" if not figure.value or seeds.formula(figure.value).has_numbers else "A"
        weakest = np.full(len(scope.ids), seeds.DATA_OPTIONS.index(figure.data_option or unmarked))
        for each in (each for each in figure.reads if each in scope.figures):
            weakest = np.maximum(weakest, _data_options(scope, each, known))
        if name in scope.network.own_rows:
            own = scope.own(name, "data_option")
            weakest = np.select([own == option for option in seeds.DATA_OPTIONS], range(3), weakest)
        known[name] = weakest
    return known[name]


def _figure_rows(scope: Scope, quantity: np.ndarray) -> tuple[pd.DataFrame, dict[tuple[str, str], np.ndarray]]:
    """For a scope of one year: a row for each cohort and figure, and the money along each link for one km or asset."""
    leaving, (through, along), options, rows = flows(scope), money_through(scope), dict[str, np.ndarray](), []
    ids = scope.ids.to_numpy()
    for name in _in_use(scope):
        is_node, setting = name in leaving, scope.set_by(name)
        own = scope.own(name, "origin")
        columns = {
            "cohort_id": ids,
            "map": scope.map_name,
            "name": name,
            "value": scope(name)[:, 0],
            "flow": quantity * leaving[name][:, 0] if is_node else np.nan,
            "risk_through": quantity * through[name][:, 0] if is_node else np.nan,
            "data_option": np.array(seeds.DATA_OPTIONS)[_data_options(scope, name, options)],
            "origin": FROM_THE_WORK if setting else np.where(own == "", FROM_THE_MAP, own),
        }
        if scope.action:
            each = scope.deterioration(name)
            columns |= {"set_to": setting[1] if setting else "", "deterioration": each.in_words if each else ""}
        rows.append(columns)
    table = {key: np.concatenate([np.broadcast_to(each[key], len(ids)) for each in rows]) for key in rows[0]}
    return pd.DataFrame(table), along


def node_workings(network: Network) -> tuple[pd.DataFrame, pd.DataFrame]:
    """In the base year: a row for each cohort and figure, and a row for each map's links."""
    figures, links = [], []
    for map_name, ids in network.by_map():
        quantity = network.cohorts["quantity"][ids].to_numpy()
        rows, along = _figure_rows(Scope(network, map_name, ids, Clock.running(network.base_year, 0)), quantity)
        figures.append(rows)
        links += [(map_name, *link, float((quantity * money[:, 0]).sum())) for link, money in along.items()]
    rows = pd.concat(figures).sort_values("cohort_id", kind="stable", ignore_index=True)
    return rows, pd.DataFrame(links, columns=["map", "from", "to", "risk_through"])


def worked_workings(network: Network, moves: pd.DataFrame) -> pd.DataFrame:
    """As `node_workings`, for each cohort that work makes, at the end of the first year in which it holds anything."""
    moves = moves.astype({"quantity": float})
    held = moves.groupby(["cohort_id", "year"])["quantity"].sum().groupby("cohort_id").cumsum().reset_index()
    held = held.assign(
        is_empty=held["quantity"] <= SLACK * held["cohort_id"].map(moves.groupby("cohort_id")["quantity"].max())
    )
    shown = held.sort_values(["is_empty", "year"]).groupby("cohort_id")["year"].first()
    moves = moves[moves["year"] <= moves["cohort_id"].map(shown)]
    tranches = moves.groupby(["cohort_id", "from_cohort", "history"], as_index=False)["quantity"].sum()
    tranches = tranches.assign(year=tranches["cohort_id"].map(shown)).sort_values("quantity", ascending=False)
    parts = []
    for each in alike(network, tranches["from_cohort"], tranches["history"]):
        own = tranches.iloc[each.at]
        scope = each.scope(own[["year"]].to_numpy(float), network.restarts_clock)
        rows = _figure_rows(scope, own["quantity"].clip(lower=0).to_numpy())[0]
        parts.append(
            rows.assign(**{name: np.resize(own[name].to_numpy(), len(rows)) for name in ("cohort_id", "year")})
        )
    groups = pd.concat(parts).groupby(["cohort_id", "name"], sort=False)
    rows = groups.first().assign(**groups[["flow", "risk_through"]].sum(min_count=1))
    return rows.reset_index().sort_values("cohort_id", kind="stable", ignore_index=True)


def data_library(network: Network, workings: pd.DataFrame) -> pd.DataFrame:
    """Each map's Data Reference Library (3.7), with how many cohorts rest on each data option."""
    counted = {f"option_{option.lower()}": workings["data_option"] == option for option in seeds.DATA_OPTIONS}
    counted = {"cohorts_with_their_own": workings["origin"] != FROM_THE_MAP} | counted
    groups, rows = workings.assign(**counted).groupby(["map", "name"], sort=False), []
    sums = groups["value"].agg(lowest="min", highest="max").assign(risk_through=groups["risk_through"].sum(min_count=1))
    reviews = dict(seeds.table("reviews")[["sensitivity", "review"]].to_numpy())
    for (map_name, name), own in sums.join(groups[list(counted)].sum()).to_dict("index").items():
        risk_map = network.library.maps[map_name]
        figure, each = risk_map.figures[name], getattr(risk_map.figures[name], "deterioration", None)
        rows.append(
            {
                "map": map_name,
                "name": name,
                "title": figure.title or name,
                "kind": getattr(figure, "kind", "global" if name in network.library.global_names else "input"),
                "unit": figure.unit,
                "formula": figure.value or "",
                "deterioration": each.in_words if each else "",
                **own,
                "sensitivity": figure.sensitivity or "",
                "review": figure.review or reviews.get(figure.sensitivity, ""),
                "source": figure.source,
            }
        )
    return pd.DataFrame(rows)
