"""The movements between two runs: by cell, by asset and by job."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.matrices import CELL, MEASURES
from assetrisk.cnaim.measures import measures_of
from assetrisk.common.arrays import NONE, Codes
from assetrisk.common.workers import threads
from assetrisk.electricity import marts
from assetrisk.electricity.movements import queries
from assetrisk.electricity.movements.fates import Fates, settle_fates
from assetrisk.electricity.movements.jobs import REFURBISH, new_jobs
from assetrisk.electricity.movements.names import CHANGES, CLOSING, CONDITION, MOVEMENTS, OPENING
from assetrisk.electricity.movements.positions import RISKS, Grid, Scale, nowhere
from assetrisk.electricity.movements.snapshot import Snapshot, every_id
from assetrisk.electricity.movements.walk import Batch, Ledger, Walk

FIGURES = ["quantity", *MEASURES]
# What a job removed in each measure: in its year, and at the period's end; and the part of each that is assumed.
CREDITS = [f"{part}{name}{when}" for part in ("", "assumed_") for when in ("", "_at_end") for name in RISKS]


@dataclass(frozen=True)
class Account:
    opening: Scale
    closing: Scale
    ids: pa.Array
    fates: Fates
    entries: np.ndarray
    # By movement, in each of RISKS.
    totals: pd.DataFrame
    # Numbered from 0, as `entries` has them. Files number them from 1.
    jobs: pd.DataFrame
    queries: pd.DataFrame

    @property
    def grid(self) -> Grid:
        return self.closing.grid

    @property
    def measures(self) -> list[str]:
        """Those that both runs have."""
        return [name for name in measures_of(self.opening.calibration) if name in measures_of(self.closing.calibration)]

    @property
    def refurbished(self) -> Codes:
        """The keys of the assets whose inputs a refurbishment changed."""
        return self.jobs.loc[(self.jobs["kind"] == REFURBISH) & (self.jobs["changed"] != ""), "key"].to_numpy()

    def cells(self) -> pd.DataFrame:
        """The positions have every cell. A movement has those that it changes."""
        size, entries = int(np.prod(self.grid.shape)), self.entries
        sums = np.zeros((len(MOVEMENTS) * size, len(FIGURES)))
        sides = [(entries["movement"], entries["after"], 1), (entries["movement"], entries["before"], -1)]
        ends = [(0, self.opening.published, 1), (len(MOVEMENTS) - 1, self.closing.published, 1)]
        for movement, positions, sign in (*sides, *ends):
            is_placed = positions["cell"] != NONE
            at = (np.asarray(movement, np.int64) * size + positions["cell"])[is_placed]
            for column, values in enumerate([positions["quantity"], *positions["risk"].T[1:]]):
                sums[:, column] += sign * np.bincount(at, values[is_placed], len(sums))
        _check_sums(sums.reshape(len(MOVEMENTS), size, -1))
        movement, cell = np.divmod(np.arange(len(sums)), size)
        rows = np.flatnonzero(sums.any(axis=1) | (movement == 0) | (movement == len(MOVEMENTS) - 1))
        labels = self.grid.labels(cell[rows])
        cells = pd.DataFrame(labels | dict(zip(FIGURES, sums[rows].T + 0.0, strict=True)))
        cells.insert(2, "movement", pd.Categorical.from_codes(movement[rows], MOVEMENTS))
        return self._without_missing_measure(cells.sort_values(list(cells.columns[:5]), ignore_index=True))

    def assets(self) -> pd.DataFrame:
        """A row for each asset's move. One that changes area or category leaves in one row and arrives in another."""
        entries, matrix_size = self.entries, int(np.prod(self.grid.shape[2:]))
        was, now = entries["before"]["cell"], entries["after"]["cell"]
        crosses = (was != NONE) & (now != NONE) & (was // matrix_size != now // matrix_size)
        leaving, arriving = entries.copy(), entries[crosses]
        leaving["after"][crosses], arriving["before"] = nowhere(1), nowhere(1)
        rows = np.concatenate([leaving, arriving])
        group = np.maximum(rows["before"]["cell"], rows["after"]["cell"]) // matrix_size
        order = np.lexsort((rows["key"], rows["movement"], group))
        rows, place = rows[order], self.grid.labels(group[order] * matrix_size)
        columns = {"asset_id": self.ids.take(rows["key"]).to_pandas()}
        columns |= {name: labels for name, labels in place.items() if name not in CELL}
        columns["movement"] = pd.Categorical.from_codes(rows["movement"], MOVEMENTS)
        for word, side in (("from", rows["before"]), ("to", rows["after"])):
            columns |= {
                f"{word}_{name}": labels for name, labels in self.grid.labels(side["cell"]).items() if name in CELL
            }
            columns[f"{word}_quantity"] = side["quantity"]
        columns |= dict(zip(MEASURES, (rows["after"]["risk"] - rows["before"]["risk"]).T[1:], strict=True))
        columns["job"] = pd.arrays.IntegerArray(rows["job"] + 1, rows["job"] == NONE)
        work = self.jobs[["activity", "done_on"]].reindex(rows["job"]).reset_index(drop=True)
        assets = pd.DataFrame(columns).assign(action=work["activity"], done_on=work["done_on"].dt.strftime("%Y-%m-%d"))
        return self._without_missing_measure(assets)

    def credits(self) -> pd.DataFrame:
        """The risk that each job removed in each licence area. It `counts` towards a target if it was for condition."""
        entries, sides = self.entries[self.entries["job"] != NONE], []
        assumed = np.hstack([entries["assumed"], entries["assumed_at_end"]])
        for side, sign in ((entries["before"], 1), (entries["after"], -1)):
            figures = np.hstack([sign * side["risk"], sign * side["at_end"], assumed * (sign > 0)])
            area = self.grid.labels(side["cell"])["licence_area"]
            sides.append(pd.DataFrame(figures, columns=CREDITS).assign(job=entries["job"], licence_area=area))
        credits = pd.concat(sides).groupby(["job", "licence_area"], observed=True, as_index=False).sum()
        lacking = [name for name in RISKS if name not in measures_of(self.closing.calibration)]
        has_end = self.closing.years_to_end is not None
        credits[[name for name in CREDITS if any(each in name for each in lacking)]] = np.nan
        credits[[name for name in CREDITS if name.endswith("_at_end") and not has_end]] = np.nan
        jobs = self.jobs[["asset_id", "done_on", "activity", "is_late"]].assign(counts=self.jobs["driver"] == CONDITION)
        return credits.astype({"licence_area": str}).join(jobs, on="job")

    def _without_missing_measure(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Long-term risk is empty under an edition that has none. A change of edition brings it in or takes it out."""
        lacks = {
            OPENING: not self.opening.calibration.has_long_term_risk,
            CLOSING: not self.closing.calibration.has_long_term_risk,
        }
        empty = [name for name in MOVEMENTS if lacks.get(name, all(lacks.values()))]
        return rows.assign(long_term_risk=rows["long_term_risk"].mask(rows["movement"].isin(empty)))


def _check_sums(sums: np.ndarray) -> None:
    """The two positions are the runs' own, and the movements are summed apart from them."""
    if (np.abs(sums[:-1].sum(axis=0) - sums[-1]) > 1e-9 * np.abs(sums).max(axis=0) + 1e-6).any():
        raise RuntimeError("The movements do not add up to the closing position.")


def account_for(opening: Snapshot, closing: Snapshot, years_to_end: int | None = None) -> Account:
    """`years_to_end` is from the closing date to the end of the price control, where work is to be valued there too."""
    grid, ids = Grid.of(opening, closing), every_id(opening, closing)
    scales = Scale(grid, opening, closing, years_to_end), Scale(grid, closing, opening, years_to_end)
    jobs, changed = new_jobs(opening, closing)
    fates, jobs = settle_fates(opening, closing, ids, jobs)
    movement_of_job = pd.Index(MOVEMENTS).get_indexer([*jobs["movement"], "unexplained"])
    first, last = (scale.published_of(ids) for scale in scales)
    refurbishments = jobs[(jobs["kind"] == REFURBISH) & (jobs["doubt"] == "")]

    def walk(start: int) -> Ledger:
        part = slice(start, start + marts.BATCH_ASSETS)
        own = refurbishments[refurbishments["key"].between(part.start, part.stop - 1)]
        ledger = Walk(*scales, movement_of_job, Batch(ids[part], fates[part], (first[part], last[part]), own)).run()
        for entries in ledger.entries:
            entries["key"] += start
        ledger.renewed_with_no_job += start
        return ledger

    with threads() as workers:
        ledgers = list(workers.map(walk, range(0, len(ids), marts.BATCH_ASSETS)))
    entries = np.concatenate([entries for ledger in ledgers for entries in ledger.entries])
    totals = pd.DataFrame(sum(ledger.totals for ledger in ledgers), MOVEMENTS, RISKS)
    totals.loc[OPENING], totals.loc[CLOSING] = (scale.published["risk"].sum(axis=0) for scale in scales)
    totals.loc[CHANGES] += 0.0

    jobs = _with_outcomes(jobs, entries["job"], ledgers)
    listed = queries.job_queries(jobs, changed)
    renewed = np.concatenate([ledger.renewed_with_no_job for ledger in ledgers])
    others = [
        queries.warnings_about_work(opening, closing, listed),
        queries.asset_queries(opening, closing, ids, fates, renewed),
    ]
    return Account(*scales, ids, fates, entries, totals, jobs, queries.gathered([listed, *others]))


def _with_outcomes(jobs: pd.DataFrame, entered: Codes, ledgers: list[Ledger]) -> pd.DataFrame:
    """Adds what each job `changed`."""
    inputs = pd.concat(
        [pd.DataFrame({"job": [], "input": []}), *(part for ledger in ledgers for part in ledger.inputs)]
    )
    table = pa.table({"job": inputs["job"].to_numpy(int), "input": pa.array(inputs["input"], pa.string())})
    by_job = table.group_by("job", use_threads=False).aggregate([("input", "list")])
    changed = np.where(jobs.index.isin(entered) & (jobs["kind"] != REFURBISH), "the whole asset", "").astype(object)
    changed[by_job["job"].to_numpy()] = pa.compute.binary_join(by_job["input_list"], "; ").to_numpy()
    is_unknown = jobs.index.isin(np.concatenate([part for ledger in ledgers for part in ledger.unknown_actions]))
    doubt = jobs["doubt"].mask(is_unknown, "it is not a refurbishment that Appendix C defines for the asset's category")
    return jobs.assign(changed=pd.Series(changed, jobs.index, str), doubt=doubt)
