"""The corrections to how work and its records are scored, and the assets whose inputs each one bears on."""

from collections.abc import Iterable

from assetrisk.cnaim.layout import UNASSIGNED
from assetrisk.cnaim.oil import DGA_TEST, OIL_TEST
from assetrisk.common import warehouse
from assetrisk.electricity.reader import RunFiles, workings_files
from assetrisk.runs.corrections import Correction
from assetrisk.runs.store import WORKINGS, Run

_WHOLE_ASSET = "('replace', 'remove', 'add')"
_CATEGORY = "asset_register_category"
_CHANGES_GROUP = f"action = 'add' or {_CATEGORY} != category_before"


def _ids(run: Run, condition: str, *names: str) -> set[str]:
    """The assets with a row of the named workings that meets a condition. Several are joined by asset."""
    tables = []
    for name in names:
        paths = workings_files(run.path, name) or list((run.path / WORKINGS).glob(f"{name}.parquet"))
        if not paths:
            return set()
        files = " union all by name ".join(f"from {warehouse.parquet_scan(path)}" for path in paths)
        tables.append(f"({files}) as {name}")
    joins = "".join(f" inner join {table} using (asset_id)" for table in tables[1:])
    with warehouse.cursor() as cursor:
        rows = cursor.execute(f"select distinct asset_id from {tables[0]}{joins} where {condition}").fetchall()
    return {asset_id for (asset_id,) in rows}


def _planned_refurbishments(old: Run, recomputed: Run) -> Iterable[str]:
    return _ids(old, f"action not in {_WHOLE_ASSET}", "interventions") | _ids(
        recomputed, f"action not in {_WHOLE_ASSET}", "interventions"
    )


def _dated_jobs(old: Run, recomputed: Run) -> Iterable[str]:
    return _ids(old, "dayofyear(year) != 1", "interventions") | _ids(old, "rule = 'outside_horizon'", "findings")


def _new_assets(old: Run, recomputed: Run) -> Iterable[str]:
    is_new = f"{_CHANGES_GROUP} or length_km is not null"
    is_refused = (
        """extract_name = 'interventions' and sets_aside and "column" in ('asset_register_category', 'length_km')"""
    )
    return _ids(recomputed, is_new, "interventions") | _ids(recomputed, is_refused, "findings")


def _new_groups(recomputed: Run) -> list[dict[str, str]]:
    if not (ids := _ids(recomputed, _CHANGES_GROUP, "interventions")):
        return []
    with RunFiles(recomputed.path) as files:
        groups = {row[_CATEGORY]: row["health_index_category"] for row in files.calibration["categories"]}
        jobs = files.workings("interventions", sorted(ids))
    return [
        {
            "licence_area": job["licence_area"] or UNASSIGNED,
            _CATEGORY: job[_CATEGORY],
            "health_index_category": groups[job[_CATEGORY]],
        }
        for job in jobs
    ]


def _completed_jobs(old: Run, recomputed: Run) -> Iterable[str]:
    is_refused = "rule in ('unknown_action', 'job_before_installation') and extract_name = 'completed_work'"
    return _ids(recomputed, "true", "refurbished") | _ids(recomputed, is_refused, "findings")


def _earlier_records(old: Run, recomputed: Run) -> Iterable[str]:
    renewed_on = "greatest(tapchanger_installed, foundation_installed, last_painted)"
    reuses_id = "is_borne_out and action in ('replace', 'add') and coalesce(replaced_by, asset_id) = asset_id"
    return (
        _ids(old, f"inspected_on < {renewed_on}", "assets", "inspections")
        | _ids(old, "component = 'tapchanger' and sampled_on < tapchanger_installed", "assets", "oil_samples")
        | _ids(recomputed, reuses_id, "completed_work")
    )


def _partial_samples(old: Run, recomputed: Run) -> Iterable[str]:
    tests = [list(test.values()) for test in (OIL_TEST, DGA_TEST)]
    partial = (
        f"len(list_filter([{', '.join(test)}], lambda x: x is null)) between 1 and {len(test) - 1}" for test in tests
    )
    return _ids(old, " or ".join(partial), "oil_samples")


WORK_CORRECTIONS = (
    Correction(
        "planned-refurbishment",
        "A planned refurbishment works only through the inputs that it changes, and clears the reliability modifier "
        "only where Table 217 says so. It was scored afresh in its own year, which overstated its benefit.",
        _planned_refurbishments,
    ),
    Correction(
        "year-of-a-job",
        "A planned job's date falls in the year that ends on the as-of date's anniversary, not in its calendar year.",
        _dated_jobs,
    ),
    Correction(
        "new-assets",
        "A planned replacement takes the category and length that it gives, and add brings in an asset. "
        "Neither was read.",
        _new_assets,
        brings_in=_new_groups,
    ),
    Correction(
        "completed-work",
        "A completed refurbishment bears on the current score. It was left out.",
        _completed_jobs,
    ),
    Correction(
        "records-of-what-has-gone",
        "Records from before an asset was replaced under its id, or a component was renewed or painted, do not count.",
        _earlier_records,
    ),
    Correction(
        "partial-oil-sample",
        "A reading that an oil sample lacks takes its latest earlier value. It scored 0.",
        _partial_samples,
    ),
)
