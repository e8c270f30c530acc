"""Lifetimes as they were seen: each asset from its age at entry to its age at failure, or when last seen."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Flags, Floats
from assetrisk.common.wording import plural
from assetrisk.reliability.curves import Curve
from assetrisk.reliability.records import Records

# With more distinct ages than this, neighbours are pooled in bands, each 0.2% older than the last.
MOST_AGES, _BAND = 5_000, 0.002
# An instant before an age, as a share of it.
_INSTANT = 1 - 1e-11


@dataclass(frozen=True)
class Lives:
    """`ratio` multiplies each asset's hazard."""

    age: Floats
    failed: Flags
    entry: Floats
    ratio: Floats = field(default_factory=lambda: np.ones(0))

    def __post_init__(self) -> None:
        if not len(self.ratio):
            object.__setattr__(self, "ratio", np.ones(len(self.age)))

    def __len__(self) -> int:
        return len(self.age)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    def take(self, rows: Flags) -> "Lives":
        return Lives(self.age[rows], self.failed[rows], self.entry[rows], self.ratio[rows])

    def with_ratios(self, ratio: Floats) -> "Lives":
        return replace(self, ratio=ratio)

    @cached_property
    def at_risk(self) -> tuple[Floats, Floats]:
        """The ages at which any asset enters or leaves, and how many are watched from each to the next."""
        ages, at = np.unique(np.concatenate([self.entry, self.age]), return_inverse=True)
        return ages, np.maximum(np.cumsum(np.bincount(at, np.concatenate([self.ratio, -self.ratio])))[:-1], 0)

    def exposure_years(self, edges: Floats) -> Floats:
        """The years watched between each two ages."""
        ages, watched = self.at_risk
        return np.diff(np.interp(edges, ages, np.append(0, np.cumsum(watched * np.diff(ages)))))

    def log_likelihood(self, curve: Curve) -> float:
        ages, watched = self.at_risk
        hazards = self.ratio[self.failed] * curve.hazard(self.age[self.failed])
        with np.errstate(divide="ignore"):
            return float(np.log(hazards).sum() - watched @ np.diff(curve.cumulative_hazard(ages)))

    def bands(self) -> Floats:
        youngest = self.at_risk[0][self.at_risk[0] > 0][0]
        start = max(youngest, self.age.max() / 1e6)
        steps = np.geomspace(start, self.age.max(), int(np.log(self.age.max() / start) / _BAND) + 2)
        return np.unique(np.append(steps, [self.entry.min(), youngest]))

    @cached_property
    def condensed(self) -> pd.DataFrame:
        """Weighted rows with the same likelihood: the watch between each two ages, and the failures at each age.

        The likelihood needs only those, so a million assets cost lifelines no more than a few thousand.
        """
        edges, (failed_at, count) = self.at_risk[0], np.unique(self.age[self.failed], return_counts=True)
        if len(edges) > MOST_AGES:
            edges = self.bands()
            band = np.unique(np.searchsorted(edges, failed_at), return_inverse=True)[1]
            failed_at, count = np.bincount(band, failed_at * count) / np.bincount(band, count), np.bincount(band, count)
        watched = self.exposure_years(edges) / np.diff(edges)
        rows = {
            "entry": np.append(edges[:-1], failed_at * _INSTANT),
            "age": np.append(edges[1:], failed_at),
            "failed": np.arange(len(watched) + len(count)) >= len(watched),
            "weight": np.append(watched, count),
        }
        return pd.DataFrame(rows).query("weight > 1e-9")


def read_lives(records: Records, age: str, failed: str, entry: str | None) -> Lives:
    """Every row, even one that was watched for no time: it may still be in service."""
    ages, is_failed = records.ages(age), records.flags(failed)
    records.refuse(
        age,
        is_failed & (ages == 0),
        "is a failure at no age at all. Give the fraction of a year, or leave out an asset that never worked.",
    )
    entries = np.zeros(len(ages))
    if entry is not None:
        entries = records.numbers(entry, empty_is=0)
        records.refuse(entry, entries < 0, "is negative. An asset installed after the records began enters at age 0.")
        records.refuse(entry, entries > ages, f"is after the asset's exit, in {age}. Both must be ages in years.")
        if empty := records.is_empty(entry).sum():
            records.notes.append(f"Took {plural(empty, 'row')} with no {entry} as watched from new.")
    if (at_once := is_failed & (entries == ages)).any():
        records.notes.append(f"Counted {plural(at_once.sum(), 'failure')} at the age of entry, with no time watched.")
    return Lives(ages, is_failed, np.where(at_once, entries * _INSTANT, entries))
