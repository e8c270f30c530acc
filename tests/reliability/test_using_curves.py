"""Checking a curve against a fleet, the best age to replace, and the renewals to expect."""

import numpy as np
import pandas as pd
import pytest

from assetrisk import InputError
from assetrisk.reliability import Model, Weibull, check_model, default_model, plan_replacement
from assetrisk.reliability.curves import Constant
from assetrisk.reliability.models import Modifier
from assetrisk.reliability.pages.checking import check_view
from assetrisk.reliability.pages.replacement import replacement_view
from tests.reliability.fleets import lifetimes
from tests.support import assetrisk, write_files

AGES = {"age": "age", "failed": "failed", "entry": "entry"}
COSTS = {"planned_cost": 1000, "failure_cost": 5000}
MODEL = Model(
    Weibull(2, 10), by="make", groups={"A": Weibull(2, 20)}, modifiers=(Modifier("soil", ratios={"Peat": 2}),)
)


def test_expected_failures_by_hand(tmp_path):
    rows = "installed,left,status,n\n2001-01-01,,In service,100\n1997-01-01,2009-01-01,Failed,30\n"
    flags = [
        "--installed",
        "installed",
        "--left",
        "left",
        "--status",
        "status",
        "--since",
        "2005-01-01",
        "--until",
        "2013-01-01",
        "--count",
        "n",
    ]
    command = ["fit", "check", write_files(tmp_path, {"r.csv": rows}) / "r.csv", *flags, "--weibull", "2,20"]
    check = assetrisk(*command, "--json", "--html", tmp_path / "check.html").json
    assert check["expected"] == pytest.approx((100 * (12**2 - 4**2) + 30 * (12**2 - 8**2)) / 400)
    assert (check["observed"], check["finding"]) == (30, "as expected")
    assert (check["hazard_of_fleet"], check["observed_per_year"]) == pytest.approx((100 * 2 * 12 / 400, 30 / 8))
    for table in ("by_age", "by_year"):
        assert pd.DataFrame(check[table])[["observed", "expected"]].sum().tolist() == pytest.approx([30, 38])
    assert check["by_year"][0]["expected"] == pytest.approx((100 * 9 + 30 * 17) / 400, rel=1e-3)
    assert "right total, but at the wrong ages" in (tmp_path / "check.html").read_text("utf-8")


def test_a_check_tells_the_true_curve_from_others():
    table = lifetimes(3000, 9)
    true, published = (check_model(each, table, **AGES) for each in (Weibull(3, 60), default_model("transformer")))
    assert check_view(true).summary.startswith("The fleet's failures agree") and true.ratio.low < 1 < true.ratio.high
    assert published.finding == "more than expected" and "--weibull 2.7,214.2" in published.warnings[0]
    assert check_model(Weibull(3, 60), table.assign(failed=0), **AGES).finding == "fewer than expected"


def test_a_models_groups_and_modifiers_reach_each_asset():
    table = pd.DataFrame({"age": 10, "failed": 0, "entry": 0, "make": ["a", "Z"], "soil": "peat"})
    check = check_model(MODEL, table, **AGES)
    assert list(check.by_group["expected"]) == pytest.approx([2 * 0.25, 2 * 1]) and '("Z")' in check.warnings[0]
    # Twice the hazard is the same as a scale that is √2 times shorter.
    alone = [plan_replacement(Weibull(2, scale / 2**0.5), **COSTS).best_age_years for scale in (20, 10)]
    plan = plan_replacement(MODEL, table, **COSTS, **AGES)
    assert list(plan.classes["best_age_years"]) == pytest.approx(alone, rel=1e-3)
    assert replacement_view(plan).summary.startswith("The best age depends on make, soil")
    with pytest.raises(InputError, match='row 1, soil: "Rock" has no ratio'):
        check_model(MODEL, table.assign(soil="Rock"), **AGES)


@pytest.mark.parametrize(
    ("curve", "rate", "relife"),
    [
        # From ReLife 3.0.0's AgeReplacementPolicy and RunToFailurePolicy.
        (Weibull(3, 60), 0, (30.156575, 50.523278, 93.320543)),
        (Weibull(3, 60), 0.04, (35.311759, 29.273350, 37.016521)),
        (Weibull(1.6, 90), 0.02, (69.668374, 40.977053, 42.088895)),
    ],
)
def test_the_best_age_is_relifes(curve, rate, relife):
    # ReLife's rate is continuous.
    plan = plan_replacement(curve, **COSTS, discount_rate=float(np.expm1(rate)))
    assert plan.best_age_years == pytest.approx(relife[0], rel=3e-4)
    assert (plan.cost_per_year, plan.cost_per_year_run_to_failure) == pytest.approx(relife[1:], rel=1e-5)


def test_with_no_wear_or_no_saving_there_is_no_best_age():
    steady = plan_replacement(Constant(0.5), **COSTS)
    assert steady.best_age_years is None and steady.cost_per_year == pytest.approx(2500, rel=1e-4)
    assert list(steady.forecast["failures"]) == pytest.approx([0.5] * 40, rel=2e-3)
    assert replacement_view(steady).summary.startswith("Run to failure")
    assert plan_replacement(Weibull(0.7, 60), **COSTS).best_age_years is None
    cheap = plan_replacement(Weibull(3, 60), planned_cost=9, failure_cost=9)
    assert cheap.best_age_years is None and "cannot pay" in cheap.warnings[0]


def test_renewals_agree_with_a_simulation(tmp_path):
    shape, scale, years, trials = 2.5, 12, 25, 100_000
    ages = np.array([0, 1.5, 3.25, 9, 30])
    pd.DataFrame({"age": [*ages, 5], "failed": [0] * 5 + [1], "n": 10}).to_csv(tmp_path / "r.csv", index=False)
    flags = f"--age age --failed failed --count n --planned-cost 1000 --failure-cost 5000 --years {years}".split()
    command = ["fit", "replacement", tmp_path / "r.csv", "--weibull", f"{shape},{scale}", *flags]
    plan = assetrisk(*command, "--json", "--html", tmp_path / "page.html").json
    assert (plan["in_service"], plan["overdue"]) == (50, 20)
    random, forecast = np.random.default_rng(0), pd.DataFrame(plan["forecast"]).set_index("policy")
    for policy, limit in (("run_to_failure", np.inf), ("best_age", plan["best_age_years"])):
        age, now, counts = np.repeat(ages, trials), np.zeros(5 * trials), np.zeros((2, years))
        while len(now):
            life = scale * ((age / scale) ** shape + random.exponential(size=len(age))) ** (1 / shape)
            now = now + np.maximum(np.minimum(life, limit) - age, 0)
            counts += [np.histogram(now[kind], years, (0, years))[0] for kind in (life < limit, life >= limit)]
            now = now[now < years]
            age = np.zeros(len(now))
        failures, planned = counts * 10 / trials
        assert list(forecast["failures"][policy]) == pytest.approx(failures, rel=0.03, abs=0.04)
        assert list(forecast["planned"][policy]) == pytest.approx(planned, rel=0.03, abs=0.06)
        assert forecast["spend"][policy].sum() == pytest.approx((5000 * failures + 1000 * planned).sum(), rel=0.003)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (Model(Constant(1), per="km_years"), {}, "a lifetime is needed"),
        (Weibull(3, 60), {"planned_cost": 0}, "not an amount above 0"),
        (Weibull(3, 60), {"discount_rate": 3.5}, "such as 0.035"),
        (Weibull(3, 60), {"age": "age"}, "--age is for a file"),
    ],
)
def test_what_gives_no_best_age_is_refused(model, arguments, message):
    with pytest.raises(InputError, match=message):
        plan_replacement(model, **COSTS | arguments)
