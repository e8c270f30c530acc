"""Walks each asset from run A to run B one cause at a time, so that the steps add up to the whole."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.criticality import GROUP, criticality_bases
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import assess_health
from assetrisk.cnaim.layout import ATTRIBUTES
from assetrisk.cnaim.measures import RiskMeter, measures_of
from assetrisk.cnaim.scoring import read_tables
from assetrisk.common.arrays import Floats
from assetrisk.electricity import marts
from assetrisk.electricity.compare import editions
from assetrisk.electricity.compare.side import Side
from assetrisk.runs.comparison import CAUSES


def attribute(a: Side, b: Side, measures: list[str]) -> dict[str, pd.DataFrame]:
    """For each measure, every asset's risk in both runs, and its change by cause."""
    common = a.scores.index.intersection(b.scores.index)
    bases = _bases_of_a(a, b)
    walks = [
        _walk(a, b, pa.array(common[first : first + marts.BATCH_ASSETS]).cast(pa.string()), bases)
        for first in range(0, len(common), marts.BATCH_ASSETS)
    ]
    changes = {}
    for measure in measures:
        ends = pd.DataFrame({"risk_a": a.scores[measure], "risk_b": b.scores[measure]})
        steps = range(3 if a.scored_with_work else 4)
        between = [np.concatenate([[], *(walk[step][measure] for walk in walks)]) for step in steps]
        stored = ends["risk_a"].loc[common].to_numpy()
        start = stored if a.scored_with_work else between.pop()
        moves = np.diff(np.column_stack([start, *between, ends["risk_b"].loc[common]]))
        # What this release has corrected is no ageing. It counts with the calibration.
        moves[:, -1] += start - stored
        change = ends.join(pd.DataFrame(moves, common, CAUSES[1:-1]))
        change["removed"] = -ends["risk_a"].where(ends["risk_b"].isna())
        change["added"] = ends["risk_b"].where(ends["risk_a"].isna())
        changes[measure] = change.fillna(dict.fromkeys(CAUSES, 0.0))
    return changes


def _bases_of_a(a: Side, b: Side) -> pd.DataFrame:
    """A's bases of criticality, for B's areas and categories too. B's average stands in where A has none."""
    average = ["licence_area", "health_index_category", "base_cof"]
    given = a.bases[average].drop_duplicates(average[:2]).rename(columns={"base_cof": "average_cof"})
    groups = pd.concat([a.bases, b.bases]).drop_duplicates(GROUP)
    stand_ins = pa.Table.from_pandas(groups[GROUP].assign(quantity=1.0, cof=groups["base_cof"]), preserve_index=False)
    return criticality_bases(stand_ins, a.calibration, given if a.calibration.bands_on_average_cof else None)


def _walk(a: Side, b: Side, ids: pa.Array | pa.ChunkedArray, bases: pd.DataFrame) -> list[dict[str, Floats]]:
    """The risk after ageing, after B's records, and after B's attributes, all in A's calibration.

    If an earlier release made run A, a fourth is A's own risk as this release scores it.
    """
    ids = ids.combine_chunks() if isinstance(ids, pa.ChunkedArray) else ids
    before, after = a.workings("assets", ids), b.workings("assets", ids)
    same = before["asset_register_category"].to_numpy() == after["asset_register_category"].to_numpy()
    if a.calibration.edition == b.calibration.edition:
        inspections = b.workings("inspections", ids)
    else:
        after = editions.assets_in_terms_of_a(a, b, before, after)
        inspections = editions.inspections_in_terms_of_a(a, b, after, ids.filter(same))
    records = (a.workings("inspections", ids), a.workings("oil_samples", ids))
    old = read_tables(before, *records, a.calibration, a.as_of, a.history(ids)).register
    work = editions.work_in_terms_of_a(a, b, after)
    new = read_tables(after, inspections, b.workings("oil_samples", ids), a.calibration, b.as_of, work).register
    fleets = [(old.fleet, old), (_with_records(old.fleet, new.fleet, same), old), (new.fleet, new)]
    risks = [_risks(fleet, register.licence_area, b.as_of.year, bases) for fleet, register in fleets]
    return risks if a.scored_with_work else [*risks, _risks(old.fleet, old.licence_area, a.as_of.year, bases)]


def _with_records(old: Fleet, new: Fleet, same_category: np.ndarray) -> Fleet:
    """Records of another category do not fit, so there the whole change is one of attributes."""
    readings = {*old.values, *new.values} - set(ATTRIBUTES)
    fleet = old.with_values(**{name: np.where(same_category, new[name], old[name]) for name in readings})
    return replace(fleet, criteria=np.where(same_category[:, None], new.criteria, old.criteria))


def _risks(fleet: Fleet, licence_area: pa.Array, year: int, bases: pd.DataFrame) -> dict[str, Floats]:
    scores, cof = assess_health(fleet, year).score_after(0)[:, None], consequences(fleet)["cof"][:, None]
    meter = RiskMeter.of(fleet, licence_area, bases)
    return {measure: meter.risk(measure, scores, cof)[:, 0] for measure in measures_of(fleet.calibration)}
