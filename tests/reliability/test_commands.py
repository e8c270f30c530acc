"""`assetrisk fit`, the files that it reads, and the models that need no records."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from assetrisk import InputError
from assetrisk.reliability import Weibull, effective_age, fit_rates, weibull_from_experts
from tests.support import ROOT, assetrisk, write_files

RATES = ("--count", "breaks", "--exposure", "km years")


@pytest.mark.parametrize(
    "content",
    [
        b"breaks,km_years\n3,1200.5\n4,2.250\n",
        "Mains survey\n\nBreaks;KM (years);Stra\xdfe\n3;1.200,5;x\n\n4;2,250;y\n".encode("cp1252"),
        'breaks\tkm years\r\n3.0\t"1,200.50"\r\n 4 \t2.25\r\nTotal\t1202.75\r\n'.encode("utf-16"),
        "breaks;km_years\n3;1\u00a0200,5\n+4;225e-2\n".encode("utf-8-sig"),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    fit = fit_rates(write_files(tmp_path, {"r[1].csv": content}) / "r[1].csv", "breaks", "km years")
    assert (fit.failures, fit.exposure) == (7, 1202.75)


def test_workbooks_and_parquet(tmp_path):
    table = pd.DataFrame({"breaks": [3, 4], "km years": [1.234, 2]})
    table.to_parquet(tmp_path / "r.parquet")
    with pd.ExcelWriter(tmp_path / "r.xlsx", engine="xlsxwriter") as book:
        pd.DataFrame({"About": ["Invented"]}).to_excel(book, sheet_name="Notes")
        table.to_excel(book, sheet_name="Data", startrow=2)
    for name in ("r.parquet", "r.xlsx"):
        assert assetrisk("fit", "rates", tmp_path / name, *RATES, "--json").json["exposure"] == 3.234


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("breaks;km_years\n3;1,200\n", (), 'r.csv, row 2, km years: "1,200" may have a decimal mark'),
        ("breaks,km_years\n3,1,5\n", (), "row 2: more cells than the header"),
        ("breaks,km_years\n3,1\n\nn/a,1\n", (), 'row 4, breaks: "n/a" is not a number'),
        ("brakes,km_years\n3,1\n", (), 'no column "breaks". Did you mean "brakes"?'),
        ("breaks,km_years\n", (), "no records"),
        ("breaks,km_years\n3,1\n", ("--encoding", "nope"), '"nope" is not an encoding'),
        ("breaks,km_years\n3,1\n", ("--save", "r.csv"), "would be written over"),
    ],
)
def test_unusable_files_are_refused_with_their_place(tmp_path, monkeypatch, content, flags, message):
    monkeypatch.chdir(write_files(tmp_path, {"r.csv": content}))
    outcome = assetrisk("fit", "rates", "r.csv", *RATES, "--json", *flags)
    assert (outcome.status, outcome.stdout) == (2, "") and message in outcome.stderr


@pytest.mark.parametrize(("mark", "exposure"), [(",", 1.2), (".", 1200)])
def test_a_decimal_mark_settles_the_doubt(tmp_path, mark, exposure):
    write_files(tmp_path, {"r.csv": "breaks;km_years\n3;1,200\n"})
    assert fit_rates(tmp_path / "r.csv", "breaks", "km_years", decimal=mark).exposure == exposure


def test_experts_ages_give_back_their_weibull(tmp_path):
    ages = stats.weibull_min(2.5, scale=70).ppf([0.1, 0.5, 0.9])
    answers = [flag for factor in (1.25, 0.8) for flag in ("--ages", ",".join(map(str, factor * ages)))]
    content = assetrisk("fit", "experts", *answers, "--save", tmp_path / "m.json", "--json").json
    assert (content["shape"], content["scale"]) == pytest.approx((2.5, 70)) and "misses" in content["warnings"][1]
    grades = assetrisk("fit", "grades", tmp_path / "m.json", "--json").json["grades"]
    assert [each["effective_age_years"] for each in grades[::2]] == pytest.approx(ages)
    survival = stats.weibull_min(2.5, scale=70).sf(ages[1] + 1)
    assert grades[2]["pof_next_year"] == pytest.approx(1 - survival / 0.5)


def test_effective_ages_follow_the_operators_own_scale():
    ages = effective_age(Weibull(2, 50), [[2, 1]], percents=[5, 63.2120559])
    assert ages == pytest.approx(np.array([[50, 50 * (-np.log(0.95)) ** 0.5]]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: weibull_from_experts([50, 40, 70]), "each above the one before"),
        (lambda: weibull_from_experts([0, 40, 70]), "must be above 0"),
        (lambda: weibull_from_experts([40, 70]), "give 3 for each expert"),
        (lambda: weibull_from_experts([[1, 2, 3], [40, 70]]), "give 3 for each expert"),
        (lambda: weibull_from_experts([30, 40, 70], [0.1, 0.5, 0.9]), "Write 10 for 10%"),
        (lambda: weibull_from_experts([30, 40, 70], [10, 50, 100]), "between 0 and 100"),
        (lambda: effective_age(Weibull(2, 50), 6), "from 1 to 5"),
    ],
)
def test_judgements_that_make_no_curve_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_defaults_are_listed_with_their_source():
    assert "Table 12" in assetrisk("fit", "defaults").stdout
    assert assetrisk("fit", "defaults", "--json").json["building"]["curve"]["shape"] == 8
    assert "needs a Weibull" in assetrisk("fit", "grades", "outdoor-bus").stderr


def test_a_back_test_and_a_saved_model_need_no_extra():
    program = """
import sys
sys.modules.update(lifelines=None, statsmodels=None)
from assetrisk import InputError, reliability
from tests.reliability import fleets
assets, inspections = fleets.network(50, 0)
failures = fleets.failures(fleets.yearly_means(assets, inspections), 0)
assert reliability.back_test(assets, failures, worst_to_best_pof=9, **fleets.PERIOD).total["expected"] > 0
assert reliability.default_model("transformer").hazard(40) > 0
try:
    reliability.fit_lifetimes(fleets.lifetimes(50, 0), "age", "failed")
except InputError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert 'from the extra "fit"' in done.stdout, done.stderr


def test_the_manuals_example_runs():
    (example,) = re.findall(r"```py\n(.*?)```", (ROOT / "docs/failures.md").read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    assert names["fit"].failures == 5 and names["start_age"] == pytest.approx(names["judged"].curve.age_at(0.7))
