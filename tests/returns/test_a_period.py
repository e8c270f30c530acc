"""The guide's walkthrough, and a second year after it. Pounds are the weights of CNAIM 2.1's Table 241, in band C2."""

import re
import shlex
import shutil
import subprocess
from contextlib import chdir
from datetime import date
from zipfile import ZipFile

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from assetrisk.common.errors import InputError
from assetrisk.electricity.returns.figures import work_out
from assetrisk.electricity.returns.template import Filling
from assetrisk.pipeline import runner
from assetrisk.pipeline.store import StageStore
from assetrisk.render.filling import Block, Template
from assetrisk.runs.manifest import sha256
from assetrisk.runs.marks import find_run, find_stored
from assetrisk.runs.period import Period
from assetrisk.runs.store import Results
from assetrisk.runs.year import year_between
from tests.guides import follow
from tests.returns.support import Return, assert_reconciles
from tests.support import OPEN_GATES, ROOT, assetrisk, needs, read_csv, write_files

RMU = {"HI1": 1040, "HI3": 8729, "HI5": 20103}
TRANSFORMER = {"HI1": 39470, "HI2": 142648, "HI3": 297320, "HI5": 743041}
NEW_RMU, MENDED_RMU = RMU["HI5"] - RMU["HI1"], RMU["HI5"] - RMU["HI3"]
NORTH, SOUTH = NEW_RMU + TRANSFORMER["HI5"] - TRANSFORMER["HI1"], NEW_RMU + MENDED_RMU
EXAMPLE = ROOT / "examples" / "annual-return"
FORMULA = "=HYPERLINK(1)<script>alert(1)</script>"
CONDEMNED = "switchgear_external_condition,Substantial Deterioration"


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def areas(summary):
    return {row["licence_area"]: row for row in summary["delivery"]["areas"]}


@pytest.fixture(scope="module")
def walkthrough(tmp_path_factory):
    """Follows every command of the guide, in a folder that has only the example."""
    home, said = tmp_path_factory.mktemp("walkthrough"), []
    guide = (ROOT / "docs/guides/annual-return.md").read_text("utf-8")
    shutil.copytree(EXAMPLE, home / "examples" / "annual-return")
    with chdir(home):
        for program, *words in map(
            shlex.split, re.findall(r"^ +((?:assetrisk|openssl) .*)", guide.replace("\\\n", ""), re.M)
        ):
            if program == "openssl":
                subprocess.run([needs(shutil.which(program), "OpenSSL"), *words], check=True)
            else:
                said.append(assetrisk(*words))
                assert said[-1].status == 0, said[-1]
    stored = find_stored(Results(home / "results"), "R2")
    return home / "results", said, Return(stored.manifest | {"folder": stored.path}), guide


def test_the_walkthrough_goes_from_the_opening_position_to_a_signed_return(walkthrough):
    _, said, made, guide = walkthrough
    assert [each.manifest["horizon"] for each in (said[0], said[2])] == [5, 4]
    assert "Return R" not in said[0].stdout and f"work has delivered £{NORTH + SOUTH:,}" in said[2].stdout
    assert re.search(r"```text\n(.*?)```", guide, re.DOTALL)[1] in said[3].stdout
    assert_reconciles(made, said[0], said[2])
    assert (made.json["delivered"], made.json["assumed"]) == (NORTH + SOUTH, MENDED_RMU)
    assert made.queries.asset_id.tolist() == ["RMU-6"]
    assert made.moves["RMU-7"].index.tolist() == ["network_change"]
    north, planned = areas(made.json)["North"], TRANSFORMER["HI3"] - TRANSFORMER["HI1"]
    assert (north["period_delivered"], north["standing"]) == (NORTH, "below")
    assert (north["planned"], north["shortfall"]) == (planned, 1_500_000 - NORTH - planned)
    assert "signed" in said[-1].stdout.lower() and "Director" in said[-1].stdout and "it agrees" in said[-1].stdout


def test_every_figure_on_the_page_leads_to_assets_that_add_up_to_it(walkthrough, open_page):
    folder = walkthrough[2].folder
    page = open_page(folder / "report" / "index.html")
    assert "£753k" in page.inner_text("#headline") and "Calibration" not in page.inner_text("#movements")
    links = page.eval_on_selector_all("#movements a, #categories a", "all => all.map(a => [a.hash, a.textContent])")
    assert len(links) > 30
    page.click("#movements tr:has-text('Refurbishment') td:nth-child(3) a")
    assert "RMU-5" in page.inner_text("#assets") and "Complete refurbishment, 2027-02-08" in page.inner_text("#assets")
    shown = page.evaluate("all => all.map(([to]) => { location.hash = to; show(); return total.textContent; })", links)
    assert shown == [f"These add up to {figure.lstrip('+')}." for _, figure in links]


def test_the_guide_to_reviewing_the_closing_run_shows_what_the_screen_does(walkthrough, tmp_path, monkeypatch):
    """It runs the same folder, so the walkthrough's stages serve."""
    monkeypatch.setattr(runner, "StageStore", lambda _: StageStore(walkthrough[0] / "work" / "stages"))
    assert [each.status for each in follow("reviewing-a-figure", tmp_path)] == [0] * 5


def test_the_filled_template_keeps_all_but_its_cells(walkthrough):
    filled = walkthrough[2].folder / "filled" / "template.xlsx"
    found = sheets(filled)
    assert [row[1] for row in found["Cover"][2:4]] == ["Example Power", "2027-03-31"]
    assert found["Cover"][7][1:3] == approx([1500, NORTH / 1000])
    assert found["North RMUs"][4][1:6] == [2, 0, 0, 0, 1]
    with ZipFile(EXAMPLE / "template.xlsx") as empty, ZipFile(filled) as full:
        assert empty.namelist() == full.namelist() and any("chart" in name for name in full.namelist())
        for name in empty.namelist():
            before, after = empty.read(name), full.read(name)
            if re.fullmatch(r"xl/(worksheets/sheet\d|workbook).xml", name):
                kept = rb'<c r="\w+"(?: s="\d+")?|<f>.*?</f>|<col .*?>|<drawing .*?>'
                assert re.findall(kept, before) == re.findall(kept, after)
            else:
                assert before == after


def test_libreoffice_recalculates_the_totals(walkthrough, tmp_path):
    """Filling drops every saved result, so each figure here was worked out by LibreOffice."""
    _, said, made, _ = walkthrough
    ours = {"return.xlsx": made.folder / "return.xlsx", "risk.xlsx": said[2].run / "risk_workbook.xlsx"}
    for name, path in ours.items():
        Template(path).save(tmp_path / name)
    edited = Template(ours["return.xlsx"])
    # North's first cell, under Replacement.
    edited.sheet("Long-term risk").fill(Block.of("L2").first, -1000.0)
    edited.save(tmp_path / "edited.xlsx")
    files = [*(tmp_path / name for name in (*ours, "edited.xlsx")), made.folder / "filled" / "template.xlsx"]
    office, profile = needs(shutil.which("soffice"), "LibreOffice"), (tmp_path / "profile").as_uri()
    command = [office, f"-env:UserInstallation={profile}", "--headless", "--convert-to", "xlsx", "--outdir"]
    subprocess.run([*command, tmp_path / "opened", *files], check=True, capture_output=True, timeout=600)

    assert sheets(tmp_path / "return.xlsx")["Summary"][19][3] == ""
    for name, path in ours.items():
        opened = sheets(tmp_path / "opened" / name)
        for sheet, rows in sheets(path).items():
            numbers = [
                [cell for row in each for cell in row if type(cell) in (int, float)] for each in (rows, opened[sheet])
            ]
            assert numbers[1] == approx(numbers[0], abs=1e-6), sheet
    closing = made.json["movements"]["closing"]
    summary = {row[0]: row[3] for row in sheets(tmp_path / "opened" / "edited.xlsx")["Summary"][:21]}
    assert summary["Closing position"] == closing - 1000
    assert summary["Delivered by replacement and refurbishment"] == NORTH + SOUTH + 1000
    template = sheets(tmp_path / "opened" / "template.xlsx")
    assert template["Movements"][19][3] == closing and template["Cover"][7][3] == approx(NORTH / 1_500_000)


@pytest.fixture(scope="module")
def figures(walkthrough):
    return work_out(year_between(*(find_run(Results(walkthrough[0]), name) for name in "12"), []))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Cover,D8,target,,", "Cover!D8 holds a formula"),
        ("Covers,B3,network,,", 'has no sheet "Covers". Did you mean "Cover"?'),
        ("Cover,Z99,network,,", "Cover!Z99 does not exist"),
        ("Cover,XFE1,network,,", "XFE1 does not exist"),
        ("Cover,B8,closing,Nrth,", 'licence_area: the return has no "Nrth"'),
        ("Cover,B8:B9,closing,,", "Cover!B9 would get the same figure"),
        ("Cover,B3,,North,A", 'the label in Cover!A3, "Licensee", names no figure'),
    ],
)
def test_a_faulty_table_of_cells_is_refused(figures, tmp_path, row, cause):
    cells = write_files(tmp_path, {"cells.csv": f"sheet,cells,figure,licence_area,labels\n{row}\n"}) / "cells.csv"
    with pytest.raises(InputError, match=f"cells.csv, row 2: .*{re.escape(cause)}"):
        Filling(EXAMPLE / "template.xlsx", cells).write(figures, "R1", tmp_path / "filled.xlsx")


def test_a_refusal_exits_2_and_leaves_nothing(walkthrough, tmp_path):
    out, other = walkthrough[0], next((ROOT / "tests/fixtures/format-1/runs").iterdir())
    cells = (
        write_files(tmp_path, {"cells.csv": "sheet,cells,figure\nCover,B3,network\nCover,D8,target\n"}) / "cells.csv"
    )
    before = sorted(out.rglob("*"))
    cases = {
        "wrong order": (2, 1),
        "given twice": (1, 1),
        "A return is of one network": (other, 2),
        "holds a formula": (1, 2, "--template", EXAMPLE / "template.xlsx", "--cells", cells),
        "go together": (1, 2, "--cells", "cells.csv"),
        "is not an .xlsx": (1, 2, "--template", EXAMPLE / "cells.csv", "--cells", EXAMPLE / "cells.csv"),
    }
    for cause, words in cases.items():
        outcome = assetrisk("return", *words, out=out)
        assert outcome.status == 2 and cause in outcome.stderr
    assert sorted(out.rglob("*")) == before


def test_verify_finds_a_changed_figure_even_under_a_new_hash(walkthrough, tmp_path):
    out = shutil.copytree(walkthrough[0], tmp_path / "results", ignore=shutil.ignore_patterns("work"))
    folder = find_stored(Results(out), "R1").path
    path, manifest = folder / "movements.csv", folder / "manifest.json"
    digest = sha256(path)
    path.write_text(path.read_text("utf-8").replace("-20103", "-30103"), "utf-8")
    assert "movements.csv: it has changed" in assetrisk("verify", "R1", out=out).stdout
    manifest.write_text(manifest.read_text("utf-8").replace(digest, sha256(path)), "utf-8")
    outcome = assetrisk("verify", "R1", out=out)
    assert outcome.status == 1 and "movements.csv, long_term_risk" in outcome.stdout


@pytest.fixture(scope="module")
def second_year(walkthrough, tmp_path_factory):
    """The awkward cases. RMU-9, RMU-10 and RMU-11 were as new, and each is condemned in May and replaced in October."""
    home = tmp_path_factory.mktemp("second")
    out = shutil.copytree(walkthrough[0], home / "results", ignore=shutil.ignore_patterns("work"))
    files = {
        path.relative_to(EXAMPLE / "2027").as_posix(): path.read_text("utf-8")
        for path in (EXAMPLE / "2027").rglob("*.*")
    }
    register = [
        row
        for row in files["extracts/assets.csv"].splitlines()
        if not row.startswith(("RMU-9", "RMU-1", "RMU-3", "RMU-6", "POLE-4"))
    ]
    register += [
        "RMU-1,North,6.6/11kV RMU,1960,2026-06-10,",
        "RMU-9,North,6.6/11kV RMU,2026-06-10,2027-10-01,",
        "RMU-10,North,6.6/11kV RMU,2027-10-01,,",
        *(f"{name},North,6.6/11kV RMU,2027-10-01,," for name in ("AFTER-9", "THIRD")),
        "AFTER-11,South,6.6/11kV RMU,2027-10-01,,",
        "RMU-6,South,6.6/11kV RMU,1960,,",
        "TX-5,South,33kV Transformer (GM),1980,,",
        f"{FORMULA},{FORMULA},6.6/11kV Poles,2027,,",
    ]
    files["extracts/assets.csv"] = "\n".join(register)
    files["extracts/inspections.csv"] += "".join(f"RMU-{number},2027-05-01,{CONDEMNED}\n" for number in (9, 10, 11))
    files["extracts/completed_work.csv"] += (
        "RMU-9,2027-10-01,replace,,AFTER-9\nRMU-10,2027-10-01,replace,,\nRMU-11,2027-10-01,replace,,AFTER-11\n"
        "RMU-3,2027-06-01,replace,,SECOND\nSECOND,2027-10-01,replace,fault,THIRD\n"
        "POLE-4,2027-09-01,remove,storm,\nRMU-7,2027-01-05,remove,,\n"
    )
    files["extracts/interventions.csv"] += "TX-5,2030,replace\n"
    files["assetrisk.toml"] = files["assetrisk.toml"].replace("as_of = 2027", "as_of = 2028") + OPEN_GATES
    closing = assetrisk("run", write_files(home / "2028", files), out=out)
    stored = find_stored(Results(out), "R3")
    return Results(out), closing, Return(stored.manifest | {"folder": stored.path})


def test_an_asset_that_leaves_is_aged_on_its_last_records_however_the_register_shows_it(second_year):
    *_, made = second_year
    for name in ("RMU-9", "RMU-10", "RMU-11"):
        assert made.moves[name, "deterioration"] == NEW_RMU
    jobs = made.jobs.set_index("asset_id")
    assert jobs.long_term_risk_removed[["RMU-9", "RMU-10", "RMU-11", "RMU-3"]].tolist() == [NEW_RMU] * 4
    assert made.moves["THIRD"].to_dict() == {"replacement": RMU["HI1"]}
    assert made.moves["POLE-4"].index.tolist() == ["other_work"]
    queries = made.queries.set_index("asset_id")["query"]
    assert queries[["POLE-4", "SECOND", "RMU-7"]].tolist() == ["job_in_doubt", "not_borne_out", "not_borne_out"]


def test_the_period_so_far_adds_the_submitted_returns(second_year):
    *_, made = second_year
    found = areas(made.json)
    assert [found["North"][name] for name in ("earlier_years", "this_year")] == [NORTH, 3 * NEW_RMU]
    assert found["South"]["period_delivered"] == SOUTH + NEW_RMU
    assert found[FORMULA]["target"] is None and made.json["delivery"]["total"]["target"] == 1_900_000
    assert [each["id"][:5] for each in made.json["earlier_returns"]] == ["R0002"]


def test_planned_work_is_valued_as_its_own_return_will_value_it(second_year):
    """In 2030 TX-5 reaches its expected life of 50, and so HI3. Its forecast ages more slowly, and is then in HI2."""
    _, closing, made = second_year
    assert closing.scores.health_band["TX-5"] == "HI2"
    planned = read_csv(made.folder / "planned_work.csv").set_index("asset_id").long_term_risk_removed
    assert planned.to_dict() == dict.fromkeys(["TX-3", "TX-4", "TX-5"], TRANSFORMER["HI3"] - TRANSFORMER["HI1"])
    assert areas(made.json)["South"]["planned"] == planned["TX-4"] + planned["TX-5"]


@pytest.mark.parametrize(
    ("as_of", "years"),
    [("2024-03-31", [2027, 2028]), ("2027-03-31", [2028]), ("2028-01-31", [2028]), ("2028-03-31", [])],
)
def test_planned_work_counts_only_in_the_periods_own_years(as_of, years):
    period = Period(name="P", start=date(2026, 4, 1), end=date(2028, 3, 31))
    assert period.closing_years(date.fromisoformat(as_of)) == years


def test_users_text_stays_text(second_year, open_page):
    *_, made = second_year
    assert f"'{FORMULA}" in set(made.queries.asset_id) & set(made.cells.licence_area) & set(made.assets.licence_area)
    with ZipFile(made.folder / "return.xlsx") as book:
        assert [name for name in book.namelist() if b"HYPERLINK" in book.read(name)] == ["xl/sharedStrings.xml"]
    for name in ("index", "assets"):
        assert FORMULA in open_page(made.folder / "report" / f"{name}.html").inner_text("main")


def worked_out(results, opening, submitted, **period):
    closing = find_run(results, "3")
    closing.manifest["period"] |= period
    return work_out(
        year_between(find_run(results, opening), closing, [find_stored(results, name) for name in submitted])
    ).summary


def test_a_missing_year_or_returns_that_do_not_join_are_errors(second_year):
    results = second_year[0]
    with pytest.raises(InputError, match="has a missing year: no return to 2027-03-31"):
        worked_out(results, "2", [])
    with pytest.raises(InputError, match="no return to 2026-03-31"):
        worked_out(results, "2", ["R2"], start="2025-04-01")
    elsewhere = find_stored(results, "R2")
    elsewhere.manifest["closing"] |= {"id": "0009", "manifest_sha256": "another"}
    with pytest.raises(InputError, match=r"do not join up: R0002\S+ closed on run 0009"):
        year_between(find_run(results, "2"), find_run(results, "3"), [elsewhere])
    with pytest.raises(InputError, match=r'neither run has the licence area "Nort"\. Did you mean "North"'):
        worked_out(results, "2", ["R2"], targets={"Nort": 1})


def test_the_periods_settings(second_year):
    results, _, made = second_year
    stated = {"to": "2027-03-31", "delivered": {"north": 5}}
    target = 3 * NEW_RMU + 5 + areas(made.json)["North"]["planned"]
    found = areas(worked_out(results, "2", [], brought_forward=stated, targets={"North": target * 1.04}))["North"]
    assert (found["period_delivered"], found["standing"]) == (3 * NEW_RMU + 5, "within the deadband")
    at_end = areas(worked_out(results, "2", ["R2"], work_valued="at-period-end"))["North"]
    # By 2031 the transformer of 1990 has aged into HI2, so its new gaskets are worth less.
    lost = TRANSFORMER["HI2"] - TRANSFORMER["HI1"]
    assert at_end["period_delivered"] == at_end["period_delivered_at_period_end"] == NORTH + 3 * NEW_RMU - lost
    assert at_end["period_delivered_in_its_year"] == NORTH + 3 * NEW_RMU
