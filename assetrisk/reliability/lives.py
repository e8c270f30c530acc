"""Lifetimes as they were seen: each asset from its age at entry to its age at failure, or when last seen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assetrisk.common.arrays import Flags, Floats
from assetrisk.reliability.curves import Curve

# With more distinct ages than this, neighbours are pooled in bands, each 0.2% older than the last.
MOST_AGES, _BAND = 5_000, 0.002
# An instant before an age, as a share of it.
INSTANT = 1 - 1e-11
_FEWEST_WATCHED = 10


@dataclass(frozen=True)
class Lives:
    """A row stands for `count` assets, and `ratio` multiplies their hazard."""

    age: Floats
    failed: Flags
    entry: Floats
    count: Floats
    ratio: Floats

    def __len__(self) -> int:
        return len(self.age)

    @property
    def assets(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    def take(self, rows: Flags) -> "Lives":
        return Lives(self.age[rows], self.failed[rows], self.entry[rows], self.count[rows], self.ratio[rows])

    def with_ratios(self, ratio: Floats) -> "Lives":
        return replace(self, ratio=ratio)

    def between(self, youngest: Floats | float, oldest: Floats | float) -> "Lives":
        """Every row, as it was seen above one age and up to another. Some are then watched for no time."""
        age, entry = (np.clip(each, youngest, oldest) for each in (self.age, self.entry))
        return replace(self, age=age, entry=entry, failed=self.failed & (self.age > youngest) & (self.age <= oldest))

    def well_watched_from(self) -> float:
        """The first age at which enough were watched. One failure among the first two to enter would halve the rest."""
        ages, watched = self.at_risk
        return float(ages[np.argmax(watched >= min(_FEWEST_WATCHED, watched.max() / 2))])

    @cached_property
    def at_risk(self) -> tuple[Floats, Floats]:
        """The ages at which any asset enters or leaves, and how many are watched from each to the next."""
        ages, at = np.unique(np.concatenate([self.entry, self.age]), return_inverse=True)
        weight = self.count * self.ratio
        return ages, np.maximum(np.cumsum(np.bincount(at, np.concatenate([weight, -weight])))[:-1], 0)

    def exposure_years(self, edges: Floats) -> Floats:
        """The years watched between each two ages."""
        ages, watched = self.at_risk
        return np.diff(np.interp(edges, ages, np.append(0, np.cumsum(watched * np.diff(ages)))))

    def log_likelihood(self, curve: Curve) -> float:
        ages, watched = self.at_risk
        hazards = self.ratio[self.failed] * curve.hazard(self.age[self.failed])
        with np.errstate(divide="ignore"):
            return float(self.count[self.failed] @ np.log(hazards) - watched @ np.diff(curve.cumulative_hazard(ages)))

    def bands(self) -> Floats:
        youngest = self.at_risk[0][self.at_risk[0] > 0][0]
        start = max(youngest, self.age.max() / 1e6)
        steps = np.geomspace(start, self.age.max(), int(np.log(self.age.max() / start) / _BAND) + 2)
        return np.unique(np.append(steps, [self.entry.min(), youngest]))

    @cached_property
    def condensed(self) -> "Lives":
        """Weighted rows with the same likelihood: the watch between each two ages, and the failures at each age.

        The likelihood needs only those, so a million assets cost the search no more than a few thousand.
        """
        edges, (failed_at, which) = self.at_risk[0], np.unique(self.age[self.failed], return_inverse=True)
        count = np.bincount(which, self.count[self.failed])
        if len(edges) > MOST_AGES:
            edges = self.bands()
            band = np.unique(np.searchsorted(edges, failed_at), return_inverse=True)[1]
            failed_at, count = np.bincount(band, failed_at * count) / np.bincount(band, count), np.bincount(band, count)
        watched = self.exposure_years(edges) / np.diff(edges)
        entry, age = np.append(edges[:-1], failed_at), np.append(edges[1:], failed_at)
        weight = np.append(watched, count).astype(float)
        return Lives(age, np.arange(len(age)) >= len(watched), entry, weight, np.ones(len(age))).take(weight > 1e-9)
