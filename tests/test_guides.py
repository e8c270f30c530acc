"""The guides work as they are printed. tests/returns/test_a_period.py follows those on returns and on reviews."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from assetrisk.electricity.plan.programme import planner
from tests.guides import assert_shown, follow
from tests.support import ROOT, assetrisk, read_csv, shared, write_files
from tests.workbooks import workbook


@pytest.mark.parametrize(
    ("guide", "statuses"),
    [
        ("fixing-data", [1, 0]),
        ("running-unattended", [0, 0, 1]),
        ("planning-a-programme", [0]),
    ],
)
def test_the_screen_shows_what_the_guide_says(guide, statuses, tmp_path):
    assert [each.status for each in follow(guide, tmp_path)] == statuses


@pytest.mark.skipif(sys.platform == "win32", reason="the guide's commands are for a POSIX shell")
def test_the_operators_network_is_planned_with_visits_and_crews(tmp_path, monkeypatch):
    guide = (ROOT / "docs/guides/planning-a-programme.md").read_text("utf-8")
    commands, shown = re.search(r"```sh\n(.*?)```\s+```console\n(.*?)```", guide, re.DOTALL).groups()
    set_up, _, plan = commands.partition("\nassetrisk ")
    (tmp_path / "shared").symlink_to(shared("operator").parent)
    (tmp_path / "checkout").mkdir()
    monkeypatch.chdir(tmp_path / "checkout")
    Path("examples").symlink_to(ROOT / "examples")
    subprocess.run(["sh", "-ec", set_up], check=True)
    # The plans at other budgets are for the page alone, and take longer than the plan.
    monkeypatch.setattr(planner, "CURVE_SHARES", ())
    assert_shown(shown, assetrisk(*plan.split()).stdout)


def test_the_first_run_takes_four_spreadsheets_to_a_published_run(tmp_path):
    guide, folder = (ROOT / "docs/guides/first-run.md").read_text("utf-8"), tmp_path / "north"
    for name, table in re.findall(r"`(\S+\.xlsx)`\n\n((?:\|.*\n)+)", guide):
        rows = [
            [cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines() if "---" not in line
        ]
        write_files(folder, {name: workbook({"Sheet1": rows})})
    outcomes = follow("first-run", tmp_path)
    assert [each.status for each in outcomes] == [0, 1, 1, 0]
    assert outcomes[0].stdout.count("looks like") == 4 and "Nothing was published." in outcomes[1].stdout
    drafted = re.search(r"```toml\n(.*?)```", guide, re.DOTALL)[1]
    assert all(each in (folder / "assetrisk.toml").read_text("utf-8") for each in drafted.split("\n\n"))
    suggested = read_csv(folder / "templates/suggested_values.csv").set_index("value").standard_value
    assert suggested.dropna().to_dict() == {
        "Primary Tx": "33kV Transformer (GM)",
        "33kV XLPE": "33kV UG Cable (Non Pressurised)",
    }

    last = replace(outcomes[-1], out=tmp_path / "results")
    assert [path.name for path in (tmp_path / "results/runs").iterdir()] == [last.run.name]
    assert last.issues.query("severity != 'info'").empty
    assert last.scores.quantity.to_dict() == {"C-7": 1.85, "P-101": 1, "P-102": 1, "T-1": 1}
    assert last.clean("assets").set_index("asset_id").altitude_m[["P-101", "P-102"]].tolist() == [45, 210]
    assert last.scores.health_band["P-101"] == "HI5"
