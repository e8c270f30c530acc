"""The corrections to a gas network's figures since earlier releases, oldest first. docs/upgrading.md describes each."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from assetrisk.extracts import corrections
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.reader import GasRun
from assetrisk.runs.corrections import Correction
from assetrisk.runs.store import Run


def _cohorts(run: Run) -> set[str]:
    return set(pd.read_parquet(run.path / COHORT_RISK, columns=["cohort_id"])["cohort_id"])


def _every_cohort_if(find: Callable[[Run, Run], object], old: Run, recomputed: Run) -> set[str]:
    """Failure rates are pooled over cohorts, and over a period that any repair may set."""
    return _cohorts(old) | _cohorts(recomputed) if find(old, recomputed) else set()


def _early_dates(old: Run, recomputed: Run) -> set[str]:
    """The assets whose year of laying was taken for a placeholder, and no longer is."""
    before, now = (
        set(corrections.findings(run).query("rule == 'placeholder_date' and column == 'installed'")["asset_id"])
        for run in (old, recomputed)
    )
    return before - now


def _reread_cells(old: Run, recomputed: Run) -> corrections.Reread:
    found = corrections.reread_cells(old, recomputed)
    return corrections.Reread(found.asset_ids - _early_dates(old, recomputed), found.sources)


def _has_strays(old: Run, recomputed: Run) -> bool:
    return bool((corrections.findings(recomputed)["rule"] == "stray_repair_date").any())


def _with_history(old: Run, recomputed: Run) -> set[str]:
    return set(GasRun(recomputed).workings("failure_rates")["cohort_id"])


def _pooled(old: Run, recomputed: Run) -> set[str]:
    return _with_history(old, recomputed) if recomputed.manifest["gas"]["starting_rates"] == "pooled" else set()


def _laid_early(old: Run, recomputed: Run) -> set[str]:
    ids = _early_dates(old, recomputed)
    members = pd.concat(GasRun(run).workings("members") for run in (old, recomputed))
    return set(members["cohort_id"][members["asset_id"].isin(ids)])


def _replaced_mains(old: Run, recomputed: Run) -> set[str]:
    files = GasRun(recomputed)
    work, network = files.workings("all_work").query("action == 'replace'"), files.network
    changed = {(each["table"], each["row"], each["column"]) for each in recomputed.manifest["calibration"]["overrides"]}
    if ("mains", "inputs.new_pipe_emissions", "value") in changed:
        return set()
    own = network.values["cohort_id"][network.values["name"] == "new_pipe_emissions"]
    return set(work["from_cohort"]) & set(network.map_names.index[network.map_names == "mains"]) - set(own)


def _has_services_on_mains(old: Run, recomputed: Run) -> bool:
    return bool(GasRun(recomputed).workings("members")["main_id"].notna().any())


def _worked_again(old: Run, recomputed: Run) -> set[str]:
    return set(GasRun(recomputed).workings("all_work").query("earlier_work != ''")["from_cohort"])


CORRECTIONS: tuple[Correction, ...] = (
    Correction(*corrections.CELLS, partial(_every_cohort_if, _reread_cells), corrections.is_refused_by_reading),
    Correction(*corrections.ROWS, partial(_every_cohort_if, corrections.reread_rows)),
    Correction(
        "new-pipe-leakage",
        "A replaced main leaks as PE does in Table 7. It kept the old main's leakage.",
        _replaced_mains,
    ),
    Correction(
        "starting-rates",
        "Rates from failure history are brought forward to year 0, and pooled with like cohorts' where it is thin.",
        _pooled,
    ),
    Correction(
        "stray-repair-dates",
        "A repair dated years apart from the rest is set aside, and no longer stretches the period.",
        lambda old, recomputed: _with_history(old, recomputed) if _has_strays(old, recomputed) else (),
        lambda old, message: "that are unusable" in message and "epairs" in message,
    ),
    Correction("early-mains", "An asset laid from 1810 to 1901 keeps its date.", _laid_early),
    Correction(
        "services-on-mains",
        "A service's main_id is read, so it is relaid or transferred with its main.",
        partial(_every_cohort_if, _has_services_on_mains),
    ),
    Correction("work-again", "Work on a cohort that earlier work made is done. It was set aside.", _worked_again),
    Correction(
        *corrections.HEADERS,
        partial(_every_cohort_if, corrections.reread_cells_again),
        corrections.is_refused_for_a_header,
    ),
)
