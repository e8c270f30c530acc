"""Every year's figures in the central case, and every input with where it came from."""

import re
from collections import defaultdict
from typing import Any, get_args

import numpy as np
import pandas as pd

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.studies.appraisal import Appraisal, Plan
from assetrisk.studies.health import Values
from assetrisk.studies.keys import key_text, leaves
from assetrisk.studies.likelihood import plant_health
from assetrisk.studies.reading import Tables, resolve_like_references
from assetrisk.studies.risk import Running, Site
from assetrisk.studies.spec.effects import Kind
from assetrisk.studies.spec.options import Work
from assetrisk.studies.spec.study import NOT_INPUTS, Study
from assetrisk.studies.years import MARKS

_WORDS = ("title", "note", "need", "future_plans", "condition", "scope", "name")
_AUSTRALIAN = re.compile("AusNet|CitiPower|Risk quantification guide")


def yearly_figures(appraisal: Appraisal, plan: Plan) -> pd.DataFrame:
    """A column is named `group: figure`. Money is in the groups `risk` and `money`."""
    site, flow = appraisal.site, appraisal.cash_flow(plan)
    stretches = [pd.DataFrame(_figures(site, each), site.years[each.at]) for each in appraisal.stretches(plan)]
    table = pd.concat(stretches).rename_axis("year")
    residual = flow.residual * appraisal.discount[-1] * (site.years == site.years[-1])
    net = (appraisal.baseline - flow.running - flow.counted) * appraisal.discount[:-1]
    money = {
        "money: capital cost": flow.capital,
        **({} if site.study.cost_of_capital is None else {"money: capital, annualised": flow.counted}),
        "money: saved against doing nothing": appraisal.baseline - flow.running,
        "discounting: factor": appraisal.discount[:-1],
        "money: discounted net benefit": net,
        "money: discounted residual value": residual,
        "money: cumulative, before residual value": np.cumsum(net),
    }
    at = list(table).index("money: operating cost") + 1
    return pd.concat([table.iloc[:, :at], pd.DataFrame(money, table.index), table.iloc[:, at:]], axis=1)


def _figures(site: Site, running: Running) -> dict[str, Values]:
    years, station = site.years[running.at], running.station
    figures = {f"risk: {kind}": running.risk[kind] for kind in get_args(Kind) if kind in running.risk}
    figures |= {"money: total risk": sum(running.risk.values()), "money: operating cost": running.operating_cost}
    figures["unserved MWh: total"] = running.unserved_mwh
    if site.demand.profiles:
        peaks = zip(("50% year", "10% year"), site.demand.peaks_mw, strict=False)
        figures |= {f"peak MW: {name}": peak[running.at] for name, peak in peaks}
    if station:
        sums: dict[str, dict[int, Values]] = defaultdict(lambda: defaultdict(float))
        for state, unserved_mwh in station.unserved_by_state():
            sums["unserved MWh"][state.bit_count()] += unserved_mwh
        for state, chance in station.chances.items():
            sums["unserved MWh"][state.bit_count()] += 0
            sums["chance"][state.bit_count()] += chance
            worst, energy_mwh = sums["worst energy at risk MWh"], station.energy_at_risk_mwh(state, hired=False)
            worst[state.bit_count()] = np.maximum(worst[state.bit_count()], energy_mwh)
        figures |= {f"{group}: {state_name(out)}": own[out] for group, own in sums.items() for out in sorted(own)}
    for name, plant in running.layout.plant.items():
        if (health := plant_health(plant, years, site.study, site.references)) is not None:
            figures[f"health index: {name}"] = health
        figures |= {f"failures a year: {name} {mode}": rate for mode, rate in running.rates[name].items()}
        figures[f"unavailability: {name}"] = running.downtime[name].unavailability
    return figures


def state_name(count_out: int) -> str:
    return f"N-{count_out}" if count_out else "N"


def input_rows(tables: Tables, study: Study) -> list[dict[str, Any]]:
    """Each value that counts, with its origin. What an asset takes from its `like` is listed once."""
    written, inherited = (
        {key_text(key) for key, _ in leaves(each)} for each in (tables, resolve_like_references(tables))
    )
    marks = {mark: (origin, why) for table, origin in MARKS.items() for mark, why in getattr(study, table).items()}
    tables_written = {each[:at] for each in written for at, letter in enumerate(f"{each}.") if letter == "."}
    for table in MARKS:
        if unknown := getattr(study, table).keys() - tables_written:
            mark = min(unknown)
            raise InputError(f"{table}.{mark}: the study gives no such input.{did_you_mean(mark, written)}")
    works = {key_text(key): work for key, _, work in study.every_work()}
    rows = []
    for key, value in leaves(study):
        text, source = key_text(key), getattr(value, "source", "")
        spellings = {text, text.replace(".health.whole.", ".health."), text.removesuffix(".1")}
        spellings |= {text.rpartition(".")[0]} if key[:2] == ("load", "leave_out") else set()
        is_given = bool(spellings & written)
        if key[0] in NOT_INPUTS or key[-1] in _WORDS or "band_risk" in key:
            continue
        if not is_given and (spellings & inherited or not _counts(text, study, works)):
            continue
        own = [mark for mark in marks if is_given and any(_is_under(each, mark) for each in (*spellings, source))]
        origin, why = marks[max(own, key=len)] if own else ("given" if is_given else "default", "")
        source = "; ".join(filter(None, [why, source]))
        value = float(value) if isinstance(value, float) else value
        rows.append({"key": text, "value": value, "origin": origin, "source": source})
    return rows


def _is_under(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def _counts(text: str, study: Study, works: dict[str, Work]) -> bool:
    """Whether a default takes any part in this study."""
    place, _, name = text.rpartition(".")
    supply, load = study.supply, study.load
    if place in works:
        return name == "life_years" and bool(works[place].capital_cost) and not works[place].years
    has_profile = bool(load.given("file", "duration_curve"))
    counts = {
        "load.poe10_weight": bool(load.given("poe10_peak_mw", "poe10_profile_year"))
        or bool(supply and supply.poe10_energy_at_risk_mwh),
        "load.growth": has_profile or bool(study.vcr and not supply),
        "load.power_factor": has_profile,
        "supply.transfer_mw": has_profile,
        "supply.transfer_hours": has_profile,
        "supply.emergency_hours": any(asset.emergency_rating_mva for _, asset in study.every_asset()),
    }
    return counts.get(text, place != "factors" and name != "factor")


def australian_defaults(inputs: list[dict[str, Any]]) -> list[str]:
    """The keys whose default one of the Australian guides prints. CNAIM's chances of injury are British."""
    # An option in stages has no life of its own.
    unused = {row["key"].removesuffix("action") + "life_years" for row in inputs if row["value"] == "stage"}
    defaults = (row for row in inputs if row["origin"] == "default" and row["key"] not in unused)
    return [row["key"] for row in defaults if row["key"].endswith(".life_years") or _AUSTRALIAN.search(row["source"])]
