"""Linear programs over volumes of work, of which some must be whole numbers."""

import numpy as np

from assetrisk.common.arrays import Flags, Floats
from assetrisk.optimise.highs import maximise

# Some jobs, their weights, and the most that their weighted volumes may come to.
Row = tuple[np.ndarray, Floats, float]
_GAP, _LONGEST_RELAXATION_SECONDS = 1e-4, 3600
# Lengths are given to the micrometre, and never rounded up.
_STEPS_PER_KM = 1e9


class Volumes:
    def __init__(self, is_whole: Flags) -> None:
        self.is_whole, self.rows = is_whole, list[Row]()

    def limit(self, at: np.ndarray, weights: Floats, most: float) -> None:
        self.rows.append((at, weights, most))

    def maximise(
        self, gain: Floats, more: list[Row], seconds: float, start: Floats | None = None
    ) -> tuple[Floats, float]:
        """The best volumes found, and a bound on their gain. `start` is within the limits."""
        return _solve(
            gain, [*self.rows, *more], self.is_whole, seconds, np.zeros(len(gain)) if start is None else start
        )

    def least_ceiling(self, rows: list[Row], required: Row, seconds: float, start: Floats) -> tuple[Floats, float]:
        """The volumes for which `rows` need raising least, all by one amount, and a bound on that amount."""
        count = len(start)
        raised = [(np.append(at, count), np.append(weights, -1), most) for at, weights, most in rows]
        first = np.append(start, max(weights @ start[at] - most for at, weights, most in rows))
        gain, is_whole = np.append(np.zeros(count), -1), np.append(self.is_whole, False)
        found, bound = _solve(gain, [*self.rows, *raised, required], is_whole, seconds, first)
        return found[:count], max(-bound, 0)


def _solve(gain: Floats, rows: list[Row], is_whole: Flags, seconds: float, start: Floats) -> tuple[Floats, float]:
    if not len(gain):
        return start, 0.0
    columns, entries = (np.concatenate([row[part] for row in rows]) for part in (0, 1))
    order = np.argsort(columns, kind="stable")
    model = {
        "gain": gain,
        "upper": np.full(len(gain), np.inf),
        "offset": 0.0,
        "row_lower": np.full(len(rows), -np.inf),
        "row_upper": np.array([row[2] for row in rows], float),
        "starts": np.searchsorted(columns[order], np.arange(len(gain))),
        "rows": np.repeat(np.arange(len(rows)), [len(row[0]) for row in rows])[order],
        "entries": entries[order],
    }
    relaxed, _ = maximise(
        model | {"is_whole": np.zeros_like(is_whole), "start": None}, {"time_limit": _LONGEST_RELAXATION_SECONDS}
    )
    if relaxed is None:
        raise RuntimeError("HiGHS found no volumes, although the starting ones are within the limits.")
    bound = float(gain @ relaxed)

    def rounded(values: Floats) -> Floats:
        lengths = np.floor(values * _STEPS_PER_KM + 1e-3) / _STEPS_PER_KM
        return np.maximum(np.where(is_whole, np.floor(values + 1e-6), lengths), 0)

    def is_within(values: Floats) -> bool:
        return all(weights @ values[at] <= most + 1e-8 * abs(most) + 1e-3 * (most <= 0) for at, weights, most in rows)

    plans = [start, *filter(is_within, [rounded(relaxed)])]
    best = max(plans, key=gain.__matmul__)
    if is_whole.any() and bound - gain @ best > _GAP * abs(bound):
        options = {"time_limit": seconds, "mip_rel_gap": _GAP}
        whole, proven = maximise(model | {"is_whole": is_whole, "start": best}, options)
        if whole is not None and is_within(rounded(whole)):
            best, bound = max(best, rounded(whole), key=gain.__matmul__), min(bound, proven)
    return best, bound
