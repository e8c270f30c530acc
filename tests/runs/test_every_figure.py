"""Each network is recomputed once, and then its run is edited in many ways."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from operator import getitem
from pathlib import Path

import pandas as pd
import pytest

from assetrisk.common.errors import InputError
from assetrisk.extracts import units
from assetrisk.methods import method_of
from assetrisk.runs.contents import sheets
from assetrisk.runs.corrections import Correction
from assetrisk.runs.store import Run
from assetrisk.runs.verification import compare_figures
from dagster_project.cli import verify as command
from tests.runs.tampering import edit_manifest, edited, edited_workbook, replace_input, replaced
from tests.support import ROOT, assetrisk, run_files
from tests.without_frameworks import without_frameworks

WORKBOOK = "risk_workbook.xlsx"
MODES = ("joint", "corrosion", "fracture", "interference", "capacity")
GAS = {
    "extracts/pipes.csv": "asset_id,length_km,material,diameter_mm,zone,tier,installed\n"
    "M1,20,CI,150,NO,1,1950\nM2,30,PE,125,NO,0,1999\n",
    "extracts/cohort_values.csv": "cohort_id,name,value\n"
    + "".join(f"{each},{mode},0.1\n" for each in ("CI/NO/1", "PE/NO/0") for mode in MODES),
}


@dataclass
class Case:
    path: Path
    recomputed: Run

    def verdict(self, *corrections):
        files = method_of(self.recomputed).result_files()
        files = replace(files, corrections=(*files.corrections, *corrections))
        return compare_figures(Run(self.path), self.recomputed, files)

    def found_with_all(self, files, *corrections):
        with replaced(self.path, files):
            return "".join(f"\n{each}" for each in self.verdict(*corrections).differences)

    def found_with(self, name, content, *corrections):
        return self.found_with_all({name: content}, *corrections)

    def missed(self, names, *corrections):
        """The files and sheets that no difference names, once each has been edited."""
        found = self.found_with_all(edited(self.path, *names), *corrections)
        places = [*names, *(f"{WORKBOOK}, sheet {each}," for each in edited_workbook(self.path / WORKBOOK)[1])]
        return [place.removeprefix(f"{WORKBOOK}, sheet ") for place in places if f"\n{place}" not in found]


def recomputed_case(run, folder, *changed_input):
    """The changed input stands for a release that scores one asset differently."""
    copy = shutil.copytree(run, folder / "copy")
    replace_input(copy, *changed_input)
    with without_frameworks():
        return Case(run, command.recompute(Run(copy), folder / "again"))


@pytest.fixture(scope="module")
def electricity(published, recomputed, tmp_path_factory):
    out = shutil.copytree(published.out, tmp_path_factory.mktemp("electricity") / "results")
    return Case(out / "runs" / published.run.name, recomputed)


@pytest.fixture(scope="module")
def gas(tmp_path_factory):
    """A copy stands for its recomputation. The tests of gas verify a plan."""
    folder = tmp_path_factory.mktemp("gas")
    run = run_files(folder, GAS, "--budget", 90_000, "--horizon", 2, command="plan").run
    return Case(run, Run(shutil.copytree(run, folder / "again" / run.name)))


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """A run of format 1, where today's release would score P2 as 20 years older."""
    folder = tmp_path_factory.mktemp("earlier")
    (run,) = shutil.copytree(ROOT / "tests/fixtures/format-1", folder / "results").glob("runs/*")
    return recomputed_case(run, folder, "extracts/assets.csv", "pole,1986", "pole,1966")


OLDER_POLE = Correction("older_pole", "A pole was given too young an age.", lambda old, recomputed: ["P2"])


@pytest.mark.parametrize("method", ["electricity", "gas"])
def test_an_edit_to_any_file_is_caught(method, request):
    case = request.getfixturevalue(method)
    assert case.verdict().differences == []
    names = [name for name in Run(case.path).manifest["outputs"] if not name.startswith("inputs/")]
    assert {WORKBOOK, "plan.json", "plan_jobs.csv", "report/plan.html", "quality/index.html"} < set(names)
    assert case.missed(names) == []


def test_a_file_that_is_added_deleted_or_ruined_with_its_hash_is_caught(electricity):
    assert "more.csv: the recomputation has none" in electricity.found_with("more.csv", b"risk\n1\n")
    assert "risk_by_year.csv: it is missing" in electricity.found_with("risk_by_year.csv", None)
    ruined = dict.fromkeys((WORKBOOK, "asset_scores.parquet", "plan.json", "risk_matrix.csv"), b"\xff")
    found = electricity.found_with_all(ruined)
    assert all(f"{name}: it could not be checked" in found for name in ruined)
    renamed = (electricity.path / "plan.csv").read_bytes().replace(b"007", b"7")
    assert "7 is now 007" in electricity.found_with("plan.csv", renamed)


def test_a_file_that_is_only_saved_again_is_no_difference(electricity):
    matrix = pd.read_csv(electricity.path / "risk_matrix.csv").to_csv(index=False, float_format="%.12g")
    assert electricity.found_with("risk_matrix.csv", matrix.replace("\n", "\r\n").encode("utf-8-sig")) == ""


def test_a_plan_that_does_not_give_the_runs_risk_is_caught(electricity):
    plan = json.loads((electricity.path / "plan.json").read_text(encoding="utf-8"))
    manifest = Run(electricity.path).manifest | {"plan": plan | {"risk_at_horizon": 1.0, "spend": 2.0}}
    found = electricity.found_with("manifest.json", json.dumps(manifest).encode())
    assert "risk_at_horizon: it is 1.0, and the run's jobs and results give" in found
    assert f"spend: it is 2.0, and the run's jobs and results give {plan['jobs'] * 1500.0}" in found


def test_an_earlier_run_verifies_only_if_a_correction_touches_what_differs(earlier):
    assert "health_score: 1 differ. In asset P2" in "\n".join(earlier.verdict().differences)
    assert earlier.verdict(replace(OLDER_POLE, touches=lambda *_: ["P1"])).differences
    verdict = earlier.verdict(OLDER_POLE, Correction("idle", "It moves nothing here.", lambda *_: ["T1"]))
    was, now = (
        pd.read_parquet(path / "asset_scores.parquet").set_index("asset_id")["risk"]["P2"]
        for path in (earlier.path, earlier.recomputed.path)
    )
    assert verdict.differences == [] and not any("idle" in line for line in verdict.explained)
    assert verdict.explained[-1].startswith("older_pole: A pole was given too young an age. It changes 1 asset (P2)")
    assert f"from £{was:,.0f} to £{now:,.0f}" in verdict.explained[-1]


def test_a_correction_that_the_run_already_has_explains_nothing(earlier):
    manifest = Run(earlier.path).manifest | {"corrections": [OLDER_POLE.name]}
    assert "In asset P2" in earlier.found_with("manifest.json", json.dumps(manifest).encode(), OLDER_POLE)


def test_an_earlier_runs_totals_are_held_to_its_own_scores_where_a_correction_moves_them(earlier):
    names = [WORKBOOK, "plan.csv", "plan_jobs.csv", "plan.json", "workings/calibration.json"]
    assert set(earlier.missed([*names, "workings/assets-0000.parquet"], OLDER_POLE)) <= {"Defaults used,", "Plan,"}
    matrix, by_year = (pd.read_csv(earlier.path / name) for name in ("risk_matrix.csv", "risk_by_year.csv"))
    poles, manifest = "asset_register_category == '6.6/11kV Poles'", Run(earlier.path).manifest
    matrix.loc[matrix.query(f"{poles} and quantity > 0").index[0], "in_year_risk"] += 5
    by_year.loc[by_year.query(f"{poles} and year == 2031").index[0], "risk_with"] += 0.01
    by_year.loc[by_year.query("asset_register_category == 'HV Sub Cable' and year == 2028").index[0], "risk_with"] += (
        0.01
    )
    manifest["risk"]["in_year_risk"]["current"] += 1
    manifest["totals"]["assets"] += 1
    tables = {"risk_matrix.csv": matrix, "risk_by_year.csv": by_year}
    files = {name: table.to_csv(index=False).encode() for name, table in tables.items()}
    found = earlier.found_with_all(files | {"manifest.json": json.dumps(manifest).encode()}, OLDER_POLE)
    for expected in (
        "risk_matrix.csv, in_year_risk: 1 differ",
        "risk_by_year.csv, risk_with: in sum_over_assets, 6.6/11kV Poles, 2031",
        "risk_by_year.csv, risk_with: 1 differ",
        "manifest.json, risk.in_year_risk.current",
        "manifest.json, totals.assets: 5 is, by the run's own results, 4",
    ):
        assert expected in found

    # Between the first year and the last, only the report's chart bears a corrected group out.
    by_year = pd.read_csv(earlier.path / "risk_by_year.csv")
    by_year.loc[by_year.query(f"{poles} and year == 2028").index[0], "risk_with"] += 5
    files = {"risk_by_year.csv": by_year.to_csv(index=False).encode(), **edited(earlier.path, WORKBOOK)}
    found = earlier.found_with_all(files, OLDER_POLE)
    assert "risk_by_year.csv or report/index.html" in found and "sheet Plan" in found


def test_an_earlier_runs_wording_may_differ_and_its_amounts_may_not(electricity):
    later = Correction("later", "It touches nothing here.")
    page = (electricity.path / "report/index.html").read_bytes()
    reworded = page.replace(b"Where the risk sits", b"Where it is")
    assert "Where it is" in electricity.found_with("report/index.html", reworded)
    assert electricity.found_with("report/index.html", reworded, later) == ""
    assert "it shows £7" in electricity.found_with(
        "report/index.html", page.replace("£".encode(), "£7".encode()), later
    )


def test_todays_runs_will_verify_after_an_upgrade(example, gas):
    assert "Modifiers" in sheets(example.run / WORKBOOK)
    for case in (Case(example.run, Run(example.run)), gas):
        assert case.verdict(Correction("later", "It touches nothing here.")).differences == []


def test_a_gas_correction_moves_only_its_own_cohorts(gas, tmp_path):
    case = recomputed_case(gas.path, tmp_path, "extracts/pipes.csv", "M2,30", "M2,40")
    cohort = pd.read_parquet(gas.path / "workings/members.parquet").set_index("asset_id")["cohort_id"]["M2"]
    longer = Correction("longer", "A length was misread.", lambda *_: [cohort])
    verdict = case.verdict(longer)
    assert verdict.differences == [] and f"It changes 1 cohort ({cohort})" in verdict.explained[-1]
    assert case.verdict(replace(longer, touches=lambda *_: ["another"])).differences
    found = case.found_with_all(edited(gas.path, "strategies.csv"), longer)
    assert "sheet Strategies by year" in found
    assert set(case.missed(["measures.csv", "histograms.csv", WORKBOOK], longer)) == {"Work,", "Data library,"}


def test_the_command_names_a_correction_and_one_that_refuses_the_inputs(earlier, monkeypatch):
    def verify_with(correction, recompute):
        method = method_of(earlier.recomputed)
        files = replace(method.result_files(), corrections=(*method.result_files().corrections, correction))
        with monkeypatch.context() as patch:
            patch.setattr(type(method), "result_files", lambda _: files)
            patch.setattr(command, "recompute", recompute)
            return assetrisk("verify", earlier.path)

    def refuse(*_):
        raise InputError("assets.csv: it could be read in two ways.")

    outcome = verify_with(OLDER_POLE, lambda *_: earlier.recomputed)
    assert outcome.status == 0 and "older_pole: A pole was" in outcome.stdout
    strict = Correction("strict", "A guess is now refused.", refuses=lambda old, message: "two ways" in message)
    assert verify_with(OLDER_POLE, refuse).status == 1
    outcome = verify_with(strict, refuse)
    assert outcome.status == 0 and "strict: A guess is now refused. The stored inputs are now refused" in outcome.stdout
    with replaced(earlier.path, edited(earlier.path, "risk_matrix.csv")):
        assert verify_with(strict, refuse).status == 1


def key_paths(value, path=()):
    """Two levels down, which is as far as commands read what the manifest's shape does not describe."""
    for key in value if isinstance(value, dict) and len(path) < 2 else ():
        yield (*path, key)
        if key not in ("outputs", "versions", "seconds", "plan"):
            yield from key_paths(value[key], (*path, key))


@pytest.mark.parametrize(("method", "asset"), [("electricity", "007"), ("gas", "M1")])
def test_a_manifest_that_lacks_a_key_or_has_a_wrong_type_gives_no_traceback(method, asset, request, monkeypatch):
    """What the shape lets through is not in the keys that the other commands read, and `verify` reports it."""
    case = request.getfixturevalue(method)
    monkeypatch.setattr(command, "recompute", lambda *_: case.recomputed)
    out, whole, let_through = case.path.parents[1], (case.path / "manifest.json").read_bytes(), []

    def damage(manifest, path, deletes):
        with suppress(KeyError, TypeError, AttributeError):
            parent = reduce(getitem, path[:-1], manifest)
            parent.pop(path[-1]) if deletes else parent.update({path[-1]: [[None]]})

    commands = [("runs",), ("explain", asset), ("cell", "HI1", "RI1" if method == "gas" else "C2")]
    commands += [("compare", "latest", "latest"), ("verify",)]
    for deletes in (True, False):
        for path in key_paths(json.loads(whole)):
            with replaced(case.path, {}):
                edit_manifest(case.path, lambda manifest: damage(manifest, path, deletes))  # noqa: B023
                try:
                    _ = Run(case.path).manifest
                    let_through += [path] if path[-1] not in ("method", "monetised_risk") else []
                except InputError as error:
                    assert "manifest.json: it is" in str(error)
        # All at once, since each is harmless.
        with replaced(case.path, {}):
            edit_manifest(case.path, lambda manifest: [damage(manifest, path, deletes) for path in let_through])  # noqa: B023
            assert [assetrisk(*each, out=out).status for each in commands] == [0, 0, 0, 0, 1]
        let_through.clear()
    with replaced(case.path, {}):
        edit_manifest(case.path, lambda manifest: manifest.pop("as_of"))
        outcomes = [assetrisk(*each, out=out) for each in [*commands, ("submit", "latest")]]
    assert [each.status for each in outcomes] == [2, 2, 2, 2, 1, 2]
    assert all("as_of is missing" in each.stdout + each.stderr for each in outcomes)


def test_a_run_that_passed_over_a_headers_unit_verifies_and_says_so(tmp_path, monkeypatch):
    files = {
        "extracts/assets.csv": "asset_id,asset_register_category,installed,Load (kW)\n"
        "T1,33kV Transformer (GM),1980,90\n" + "".join(f"P{n},LV Poles,1980,\n" for n in range(100)),
        "assetrisk.toml": '[extracts.assets.columns]\nload_mva = "Load (kW)"\n',
    }
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(units, "_unit_in_header", lambda *_: None)
        earlier = run_files(tmp_path, files)
    edit_manifest(earlier.run, lambda manifest: manifest["corrections"].remove("units-in-headers"))
    outcome = assetrisk("verify", out=earlier.out)
    assert outcome.status == 0 and "units-in-headers: " in outcome.stdout and "1 asset (T1)" in outcome.stdout
