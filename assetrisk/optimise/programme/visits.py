"""The years in which to visit each site, given what each of its assets would gain in each year.

For one site this is a small facility location problem. All the sites are searched at once, by branch and bound.
"""

import numpy as np

from assetrisk.common.arrays import Codes, Flags, Floats

# Few enough that a batch's search stays in the processor's cache.
_BATCH_ASSETS = 4000
# Past this many entries a search stops branching, and what it leaves open stays in the bound.
_MOST_ENTRIES = 4_000_000


def best_visits(gain: Floats, site: Codes, cost: Floats, tolerance: float | None) -> tuple[Flags, Floats]:
    """Which years to visit, by site and year, and a bound on each site's gain less its visits' cost.

    `gain` is by asset and year, and neither it nor `cost` is negative. The choice is within `tolerance` of the bound.
    With no tolerance it is greedy, and what it gains stands in for the bound.
    """
    chosen, bound = np.zeros(cost.shape, bool), np.zeros(len(cost))
    order, counts = np.argsort(site, kind="stable"), np.bincount(site)
    sites = np.flatnonzero(counts)
    ends = np.cumsum(counts[sites])
    for batch in np.split(np.arange(len(sites)), np.flatnonzero(np.diff(ends // _BATCH_ASSETS)) + 1):
        if len(batch):
            own = sites[batch]
            assets = order[ends[batch[0]] - counts[own[0]] : ends[batch[-1]]]
            search = _Search(np.ascontiguousarray(gain[assets].T), counts[own], np.ascontiguousarray(cost[own].T))
            search.run(None)
            bound[own] = search.best if tolerance is None else search.run(tolerance)
            chosen[own] = search.chosen.T
    return chosen, bound


class _Search:
    """Arrays have a row for each year. Each site's assets are together, and `counts` says how many it has."""

    def __init__(self, gain: Floats, counts: Codes, cost: Floats) -> None:
        self.gain, self.counts, self.cost = gain, counts, cost
        self.best, self.chosen = np.zeros(len(counts)), np.zeros(cost.shape, bool)

    def run(self, tolerance: float | None) -> Floats:
        """A node has visited some years, and holds what each of its assets could still gain from each other year."""
        gain, counts, site = self.gain, self.counts, np.arange(len(self.counts))
        value, visited, unproven = np.zeros(len(site)), np.zeros(self.cost.shape, bool), np.zeros(len(site))
        while len(site):
            starts, nodes = np.cumsum(counts) - counts, np.arange(len(site))
            total = np.add.reduceat(gain, starts, axis=1)
            profit = np.maximum(total - self.cost[:, site], 0)
            year = profit.argmax(axis=0)
            richer, with_year = value + profit[year, nodes], visited.copy()
            with_year[year, nodes] |= richer > value
            np.maximum.at(self.best, site, richer)
            is_best = richer == self.best[site]
            self.chosen[:, site[is_best]] = with_year[:, is_best]

            # If each asset pays for a visit in proportion to its gain, and then takes its best year, that is a bound.
            after_paying = gain * np.repeat(profit / np.maximum(total, 1e-300), counts, axis=1)
            most = after_paying.max(axis=0)
            bound = value + np.add.reduceat(most, starts)
            is_live = bound > self.best[site] * (1 + max(tolerance or 0, 1e-12))
            branches = tolerance is not None and gain.size <= _MOST_ENTRIES
            ended = ~is_live if branches else nodes
            np.maximum.at(unproven, site[ended], bound[ended])

            is_kept = np.repeat(is_live, counts) & (most > 0)
            counts = np.add.reduceat(is_kept, starts, dtype=int)[is_live]
            # A year that does not pay now never will, since other visits only take from it.
            gain = np.compress(is_kept, gain * (after_paying > 0), axis=1)
            cell = np.repeat(year[is_live], counts), np.arange(gain.shape[1])
            children = [(np.maximum(gain - gain[cell], 0), richer[is_live], with_year[:, is_live])]
            if branches:
                gain[cell] = 0
                children.append((gain, value[is_live], visited[:, is_live]))
            gain, value, visited = (np.concatenate(parts, axis=-1) for parts in zip(*children, strict=True))
            site, counts = np.tile(site[is_live], len(children)), np.tile(counts, len(children))
        return np.maximum(self.best, unproven)
