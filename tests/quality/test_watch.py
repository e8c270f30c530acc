"""`check --watch`, as a data owner uses it: fix, save and look."""

import sys
import time
from types import SimpleNamespace

import pytest

from dagster_project.cli import watch
from tests.support import FLAGS, REGISTER, assetrisk, write_files


@pytest.mark.usefixtures("shared_stages")
def test_each_save_is_checked_through_a_refusal_and_a_failed_gate(tmp_path, monkeypatch):
    folder = write_files(tmp_path / "network", {"extracts/assets.csv": REGISTER + "P3,LV Poles,long ago\n"})
    saves = [{"assetrisk.toml": "[gates"}, {"assetrisk.toml": "", "extracts/assets.csv": REGISTER}]
    dashboards, idle_polls = [], []

    def data_owner(_):
        """Acts once after each check, having let the command see a folder in which nothing changes."""
        if sys.stdout.getvalue().count("Watching") <= len(dashboards):
            return
        idle_polls.append(write_files(folder, {"extracts/~$assets.xlsx": str(idle_polls)}))
        if len(idle_polls) % 4:
            return
        dashboards.append((tmp_path / "results/quality/report/index.html").read_text(encoding="utf-8"))
        if not saves:
            raise KeyboardInterrupt
        write_files(folder, saves.pop(0))

    monkeypatch.setattr(watch, "time", SimpleNamespace(sleep=data_owner, strftime=time.strftime))
    outcome = assetrisk("check", folder, "--watch", *FLAGS, out=tmp_path / "results")
    stopped, refused, passed = dashboards
    assert outcome.status == 0 and outcome.published_nothing and outcome.stdout.count("The files changed") == 2
    assert "long ago" in stopped and "Stopped:" in outcome.stderr
    assert "assetrisk.toml" in refused and "assetrisk: assetrisk.toml" in outcome.stderr
    assert "Every gate passed" in passed


def test_there_must_be_a_folder_to_watch(tmp_path):
    assert "--watch needs a FOLDER" in assetrisk("check", "--watch", out=tmp_path).stderr
    assert assetrisk("check", tmp_path / "absent", "--watch", out=tmp_path).status == 2
