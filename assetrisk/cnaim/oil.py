"""The Oil, DGA and FFA Test Modifiers (6.11 to 6.13)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from assetrisk.cnaim.calibration.actions import TESTS_OF
from assetrisk.cnaim.fleet import Fleet
from assetrisk.common.arrays import Codes, Flags, Floats

# Each test's calibration factors, and the readings that they score.
OIL_TEST = {"moisture": "moisture_ppm", "acidity": "acidity_mg_koh_g", "breakdown": "breakdown_kv"}
DGA_TEST = {
    "hydrogen": "h2_ppm",
    "methane": "ch4_ppm",
    "ethylene": "c2h4_ppm",
    "ethane": "c2h6_ppm",
    "acetylene": "c2h2_ppm",
}
FFA_TEST = {"ffa_factor": "ffa_ppm"}
# In a fleet, the readings of these samples take a prefix.
TAPCHANGER, PREVIOUS = "tapchanger_", "previous_"
# The readings of each test that can be missing altogether, as a fleet names them.
OIL_TESTS = {
    "oil_test": list(OIL_TEST.values()),
    "dga_test": list(DGA_TEST.values()),
    "ffa_test": list(FFA_TEST.values()),
    "tapchanger_oil_test": [TAPCHANGER + reading for reading in OIL_TEST.values()],
}


def partial_flag(test: dict[str, str], prefix: str = "") -> str:
    """The value of a fleet that is known where the test's sample lacked a reading, which may have been filled in."""
    return f"{prefix}{'dga' if test is DGA_TEST else 'oil'}_sample_is_partial"


# All that a fleet holds of each test.
TEST_VALUES = OIL_TESTS | {
    "oil_test": [*OIL_TESTS["oil_test"], partial_flag(OIL_TEST)],
    "dga_test": [
        prefix + name for prefix in ("", PREVIOUS) for name in (*OIL_TESTS["dga_test"], partial_flag(DGA_TEST))
    ],
    "tapchanger_oil_test": [*OIL_TESTS["tapchanger_oil_test"], partial_flag(OIL_TEST, TAPCHANGER)],
}


def has_results(fleet: Fleet) -> dict[str, Flags]:
    """For each test, the assets that have a sample that counts."""
    return {test: np.logical_or.reduce([fleet.is_known(name) for name in names]) for test, names in OIL_TESTS.items()}


@dataclass(frozen=True)
class SampleScore:
    """A weighted sum of condition states; NaN where there is no sample."""

    score: Floats
    incomplete: Flags
    rows: dict[str, Codes]


@dataclass(frozen=True)
class OilModifier:
    factor: Floats
    collar: Floats
    workings: dict[str, np.ndarray] = field(default_factory=dict)


def sample_score(fleet: Fleet, test: dict[str, str], prefix: str = "") -> SampleScore:
    calibration = fleet.calibration
    rows = {f"{prefix}{name}_row": fleet.rows(name, fleet[prefix + reading]) for name, reading in test.items()}
    score = np.sum(
        [
            calibration.constants[f"{name}_weight"] * calibration.values_of(each, otherwise=0)
            for name, each in zip(test, rows.values(), strict=True)
        ],
        axis=0,
    )
    missing = np.isnan([fleet[prefix + reading] for reading in test.values()])
    incomplete = missing.any(axis=0) | fleet.is_known(partial_flag(test, prefix))
    return SampleScore(np.where(missing.all(axis=0), np.nan, score), incomplete, rows)


def _never_flattering(factor: Floats, incomplete: Flags) -> Floats:
    """A missing reading takes an earlier value or scores 0, which must not earn a factor below 1."""
    return np.where(incomplete, np.maximum(factor, 1), factor)


def _as_collar(fleet: Fleet, score: Floats) -> Floats:
    limits = fleet.calibration.limits
    return np.fmin(np.fmax(score, limits.new), limits.current)


def oil_test(fleet: Fleet, prefix: str = "") -> OilModifier:
    calibration, sample = fleet.calibration, sample_score(fleet, OIL_TEST, prefix)
    factor_rows, collar_rows = fleet.rows("oil_factor", sample.score), fleet.rows("oil_collar", sample.score)
    state_rows = {name.removeprefix(prefix): rows for name, rows in sample.rows.items()}
    return OilModifier(
        _never_flattering(calibration.values_of(factor_rows), sample.incomplete),
        calibration.values_of(collar_rows, otherwise=calibration.limits.new),
        {
            **state_rows,
            "oil_score": sample.score,
            "oil_factor_row": factor_rows,
            "oil_collar_row": collar_rows,
        },
    )


def dga_test(fleet: Fleet) -> OilModifier:
    latest, previous = sample_score(fleet, DGA_TEST), sample_score(fleet, DGA_TEST, PREVIOUS)
    with np.errstate(divide="ignore", invalid="ignore"):
        change_pct = (latest.score - previous.score) / previous.score * 100
    change_pct[latest.score == previous.score] = 0
    rows = fleet.rows("dga_factor", change_pct)
    figures = {"dga_score": latest.score, "previous_dga_score": previous.score, "dga_change_pct": change_pct}
    return OilModifier(
        _never_flattering(fleet.calibration.values_of(rows), latest.incomplete | previous.incomplete),
        _as_collar(fleet, latest.score / fleet.calibration.constants["dga_divider"]),
        {**latest.rows, **previous.rows, **figures, "dga_factor_row": rows},
    )


def ffa_test(fleet: Fleet) -> OilModifier:
    constants, rows = fleet.calibration.constants, fleet.rows("ffa_factor")
    collar = constants["ffa_multiplier"] * fleet["ffa_ppm"] ** constants["ffa_exponent"]
    return OilModifier(fleet.calibration.values_of(rows), _as_collar(fleet, collar), {"ffa_factor_row": rows})


MODIFIERS: dict[str, Callable[[Fleet], OilModifier]] = {
    "oil_test": oil_test,
    "dga_test": dga_test,
    "ffa_test": ffa_test,
    "tapchanger_oil_test": partial(oil_test, prefix=TAPCHANGER),
}


def tests_of(component: str) -> dict[str, Callable[[Fleet], OilModifier]]:
    return {name.removeprefix(TAPCHANGER).removesuffix("_test"): MODIFIERS[name] for name in TESTS_OF[component]}


def oil_workings(fleet: Fleet, component: str) -> dict[str, np.ndarray]:
    workings: dict[str, np.ndarray] = {}
    for name, test in tests_of(component).items():
        modifier = test(fleet)
        workings |= {**modifier.workings, f"{name}_factor": modifier.factor, f"{name}_collar": modifier.collar}
    return workings
