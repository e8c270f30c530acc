"""What somebody must look into before the figures are signed."""

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.common.arrays import NONE, Codes, Flags
from assetrisk.electricity.movements.fates import Fates
from assetrisk.electricity.movements.snapshot import Snapshot

TITLES = {
    "not_borne_out": "Jobs that the registers do not bear out",
    "changed_nothing": "Jobs that changed no input",
    "job_in_doubt": "Jobs that the closing run warned of",
    "job_withdrawn": "Earlier jobs that have gone from the history",
    "job_corrected": "Earlier jobs with a corrected date or action",
    "driver_changed": "Earlier jobs with another driver",
    "not_scored": "Assets that one run set aside for an error",
    "left": "Assets that left with no job",
    "newly_installed": "Assets newly installed with no job",
    "renewed": "Components renewed with no job",
}
COLUMNS = ["asset_id", "why", "query", "job", "action", "done_on", "source", "row"]
_EARLIER_JOBS = {
    "job_withdrawn": "The job has gone from the history since the opening run. An earlier return may have counted it.",
    "job_corrected": "It is taken for an earlier job with its date or action corrected, and earns nothing again.",
    "driver_changed": "This job's driver has changed since the opening run. An earlier return may need restating.",
}


def job_queries(jobs: pd.DataFrame, changed: pd.DataFrame) -> pd.DataFrame:
    is_doubted = jobs["doubt"] != ""
    doubted = jobs.assign(query="not_borne_out", why="The job earns nothing: " + jobs["doubt"] + ".")[is_doubted]
    idle = jobs[~is_doubted & (jobs["changed"] == "")]
    idle = idle.assign(query="changed_nothing", why="The job changed no input, and so removed no risk.")
    own = pd.concat([doubted, idle])
    earlier = changed.assign(why=changed["query"].map(_EARLIER_JOBS))
    found = pd.concat([own.assign(job=own.index + 1), earlier]).rename(columns={"source_row": "row"})
    return found.reindex(columns=COLUMNS)


def warnings_about_work(opening: Snapshot, closing: Snapshot, listed: pd.DataFrame) -> pd.DataFrame:
    """Such as an unknown driver, or a row that was set aside. Those that the opening run gave too are old."""
    earlier, later = (run.findings[run.findings["severity"] == "warning"] for run in (opening, closing))
    later = later.assign(row=pd.to_numeric(later["row"], errors="coerce"))

    def is_among(others: pd.DataFrame, columns: list[str]) -> Flags:
        return pd.MultiIndex.from_frame(later[columns]).isin(pd.MultiIndex.from_frame(others[columns]))

    is_listed = is_among(listed.astype({"row": float}), ["source", "row"]) & (later["column"] != "driver")
    new = later[~is_among(earlier, ["asset_id", "rule", "value"]) & ~is_listed & (later["asset_id"] != "")]
    return new.assign(query="job_in_doubt", why=new["message"]).reindex(columns=COLUMNS)


def asset_queries(opening: Snapshot, closing: Snapshot, ids: pa.Array, fates: Fates, renewed: Codes) -> pd.DataFrame:
    def listed(query: str, at: Codes, why: str) -> pd.DataFrame:
        return pd.DataFrame({"asset_id": ids.take(at).to_pandas(), "query": query, "why": why})

    parts = []
    for word, run, is_scored in (("opening", opening, fates.in_opening), ("closing", closing, fates.in_closing)):
        own = listed("not_scored", np.flatnonzero(fates.is_unscored & ~is_scored), f"The {word} run set it aside. ")
        parts.append(own.assign(why=own["why"].astype(str) + own["asset_id"].map(run.errors).astype(str)))
    left, came = fates.leaves & (fates.ended_by == NONE), fates.has_new & (fates.started_by == NONE)
    parts += [
        listed("left", np.flatnonzero(left & ~came), "It has left the register, and no job says why."),
        listed("newly_installed", np.flatnonzero(came & ~left), "It is newly installed, and no job says why."),
        listed(
            "newly_installed",
            np.flatnonzero(came & left),
            "Its date of installation has moved into the year, and no job says why.",
        ),
        listed(
            "renewed",
            renewed,
            "A component's date of renewal or painting has moved into the year, and no job says why.",
        ),
    ]
    return pd.concat(parts).reindex(columns=COLUMNS)


def gathered(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """In the order of TITLES, and then by asset."""
    found = pd.concat([part.astype(object) for part in parts], ignore_index=True)
    found = found.assign(done_on=pd.to_datetime(found["done_on"]).dt.strftime("%Y-%m-%d"))
    types = dict.fromkeys(COLUMNS, str) | {"query": pd.CategoricalDtype(list(TITLES)), "job": "Int64", "row": "Int64"}
    return found.astype(types).sort_values(["query", "asset_id"], kind="stable", ignore_index=True)
