"""Whether each source that states a `max_age_days` has been refreshed within it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from assetrisk.extracts.config import ExtractsConfig, Reading
from assetrisk.extracts.files import files_of, standard_file
from assetrisk.extracts.inputs import Inputs
from assetrisk.quality.gates import Gate
from assetrisk.runs.store import Run

# Of the name of each source's gate.
PREFIX = "freshness:"
ADVICE = "Check that the export still runs. If it is meant to be this old, raise max_age_days."


@dataclass(frozen=True)
class SourceAge:
    setting: str
    source: str
    refreshed_at: datetime
    age_days: float
    max_age_days: float

    @property
    def is_stale(self) -> bool:
        return self.age_days > self.max_age_days

    @property
    def message(self) -> str:
        return (
            f"{self.source}: it was last refreshed on {self.refreshed_at:%Y-%m-%d}, {self.age_days:,.1f} days ago, "
            f"and {self.setting} allows {self.max_age_days:g}."
        )

    def gate(self, blocking: bool) -> Gate:
        figure, limit = f"{self.age_days:,.1f} days", f"at most {self.max_age_days:g} days"
        return Gate(PREFIX + self.source, f"Age of {self.source}", figure, limit, not self.is_stale, blocking)


def source_ages(
    config: ExtractsConfig, inputs: Inputs, read: dict[str, Any], earlier_runs: list[Run], now: datetime
) -> Iterator[SourceAge]:
    """`read` has the hash of each file that was ingested. `earlier_runs` are this network's, oldest first."""
    readings: list[tuple[str, str, Reading]] = [
        *(("extracts", name, source) for name, sources in config.extracts.items() for source in sources),
        *(("lookups", name, lookup) for name, lookup in config.lookups.items()),
    ]
    for section, name, reading in readings:
        if reading.max_age_days is None:
            continue
        if reading.query is None:
            refreshed = _newest_files(inputs, reading.files or [standard_file(inputs, "extracts", name) or ""])
        else:
            refreshed = {f"the {section}.{name} query": _last_change(reading.query_file, read, earlier_runs) or now}
        for source, at in refreshed.items():
            age_days = max((now - at) / timedelta(days=1), 0)
            yield SourceAge(f"{section}.{name}.max_age_days", source, at, age_days, reading.max_age_days)


def _newest_files(inputs: Inputs, patterns: list[str]) -> dict[str, datetime]:
    """The newest file of each pattern, since the others may be earlier parts of one history."""
    newest = {}
    for pattern in patterns:
        times = {name: (inputs.folder / name).stat().st_mtime for name in files_of(inputs, pattern)}
        for name in sorted(times, key=times.__getitem__)[-1:]:
            newest[name] = datetime.fromtimestamp(times[name], UTC)
    return newest


def _last_change(query_file: str, read: dict[str, Any], earlier_runs: list[Run]) -> datetime | None:
    """A database has no date of its own, so this is the start of the first run that got today's answer."""
    first = None
    for run in reversed(earlier_runs if query_file in read else []):
        if run.manifest["inputs"]["files"].get(query_file) != read[query_file]:
            break
        first = datetime.fromisoformat(run.manifest["started_at"])
    return first
