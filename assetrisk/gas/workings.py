"""What stands behind each figure: its value, its origin, its data option, and the money through it."""

import numpy as np
import pandas as pd

from assetrisk.gas import seeds
from assetrisk.gas.engine import flows, money_through
from assetrisk.gas.maps import RiskMap
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock, Scope

FROM_THE_MAP = "the map"


def parameters(risk_map: RiskMap, name: str) -> tuple[str, ...]:
    """The names that a failure mode's deterioration reads."""
    each = getattr(risk_map.figures[name], "deterioration", None)
    return seeds.formula(each.parameter).names if each and each.parameter else ()


def _in_use(risk_map: RiskMap) -> list[str]:
    """The nodes, and the inputs on which they rest."""
    figures, found = risk_map.figures, list(risk_map.nodes)
    for name in found:
        reads = dict.fromkeys((*figures[name].reads, *parameters(risk_map, name)))
        found += [each for each in reads if each in figures and each not in found]
    return found


def _data_options(scope: Scope, name: str, known: dict[str, np.ndarray]) -> np.ndarray:
    """Places in A, B, C (Table 6). A formula is as weak as the weakest figure in it, and an unmarked number is C."""
    if name not in known:
        figure = scope.figures[name]
        unmarked = "C" if not figure.value or seeds.formula(figure.value).has_numbers else "A"
        weakest = np.full(len(scope.ids), seeds.DATA_OPTIONS.index(figure.data_option or unmarked))
        for each in (each for each in figure.reads if each in scope.figures):
            weakest = np.maximum(weakest, _data_options(scope, each, known))
        own = pd.Index(seeds.DATA_OPTIONS).get_indexer(scope.own(name, "data_option").astype(object))
        known[name] = np.where(own < 0, weakest, own)
    return known[name]


def node_workings(network: Network) -> tuple[pd.DataFrame, pd.DataFrame]:
    """In the base year: a row for each cohort and figure, and a row for each map's links."""
    figures, links = [], []
    for map_name, ids in network.by_map():
        scope = Scope(network, map_name, ids, Clock.running(network.base_year, 0))
        leaving, (through, along) = flows(scope), money_through(scope)
        quantity, options = scope.cohorts["quantity"].to_numpy(), dict[str, np.ndarray]()
        for name in _in_use(scope.map):
            is_node = name in leaving
            columns = {
                "value": np.broadcast_to(scope(name)[:, 0], len(ids)),
                "flow": quantity * leaving[name][:, 0] if is_node else np.nan,
                "risk_through": quantity * through[name][:, 0] if is_node else np.nan,
                "data_option": np.array(seeds.DATA_OPTIONS)[_data_options(scope, name, options)],
                "origin": scope.own(name, "origin").astype("str").fillna(FROM_THE_MAP).to_numpy(),
            }
            figures.append(pd.DataFrame({"cohort_id": ids, "map": map_name, "name": name, **columns}))
        links += [(map_name, *link, float((quantity * money[:, 0]).sum())) for link, money in along.items()]
    rows = pd.concat(figures).sort_values("cohort_id", kind="stable", ignore_index=True)
    return rows, pd.DataFrame(links, columns=["map", "from", "to", "risk_through"])


def data_library(network: Network, workings: pd.DataFrame) -> pd.DataFrame:
    """Each map's Data Reference Library (3.7), with how many cohorts rest on each data option."""
    rows = []
    for (map_name, name), own in workings.groupby(["map", "name"], sort=False):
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
                "lowest": own["value"].min(),
                "highest": own["value"].max(),
                "risk_through": own["risk_through"].sum(min_count=1),
                "cohorts_with_their_own": int((own["origin"] != FROM_THE_MAP).sum()),
                **{
                    f"option_{option.lower()}": int((own["data_option"] == option).sum())
                    for option in seeds.DATA_OPTIONS
                },
                "sensitivity": figure.sensitivity or "",
                "review": figure.review or _usual_review(figure.sensitivity),
                "source": figure.source,
            }
        )
    return pd.DataFrame(rows)


def _usual_review(sensitivity: str | None) -> str:
    return dict(seeds.table("reviews")[["sensitivity", "review"]].to_numpy()).get(sensitivity, "")
