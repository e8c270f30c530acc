"""One attempt at a refresh: its hold on the results folder, and what its steps have done so far."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from assetrisk import warehouse
from assetrisk.errors import InputError
from assetrisk.exports import write_csv, write_json
from assetrisk.extracts.inputs import Inputs
from assetrisk.investment.planner import Goal
from assetrisk.quality.gates import Gate, Totals
from assetrisk.runs.settings import Request, Settings, settle
from assetrisk.runs.store import Results, Run, emptied
from assetrisk.runs.verification import StoredInputs
from assetrisk.synth import write_example
from assetrisk.workers import Workers, cluster, threads
from dagster_project.methods import Method, method_for
from dagster_project.notification import notify

# The jobs, and the summary.
Plan = tuple[pd.DataFrame, dict[str, Any]]


class StepSkipped(Exception):
    """A step was asked to run without the ones that it rests on."""


class Attempt:
    workers: Workers
    totals: Totals
    quality: dict[str, Any]
    jobs: pd.DataFrame

    def __init__(self, request: Request, on_step: Callable[[str, float | None], None] = lambda *_: None) -> None:
        self.request, self.on_step = request, on_step
        self.results = Results(request.out.resolve())
        self.started_at = datetime.now(UTC).isoformat(timespec="seconds")
        self.scratch = self.results.work / "scratch"
        self.staged = self.scratch / "run"
        self.warehouse = self.results.work / "warehouse.duckdb"
        self.seconds: dict[str, float] = {}
        self.gates: list[Gate] = []
        self.record_counts: list[dict[str, Any]] = []
        self.row_counts: dict[str, int] = {}
        self.checks: dict[str, bool] = {}
        self.plan: dict[str, Any] | None = None
        # What the optional steps add: links in the report by title, keys of the manifest, and lines for the terminal.
        self.further_pages: dict[str, str] = {}
        self.further_facts: dict[str, Any] = {}
        self.further_lines: list[str] = []
        self.failure: str | None = None
        self.published: Run | None = None

    @contextmanager
    def holding_the_folder(self) -> Iterator["Attempt"]:
        """The operating system frees the lock of a process that dies, and its leavings are swept here."""
        if self.request.folder and not self.request.folder.is_dir():
            raise InputError(f"{self.request.folder}: there is no such folder.")
        self.results.work.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.results.work / "lock", thread_local=False)
        try:
            lock.acquire(timeout=self.request.wait_seconds)
        except Timeout:
            raise InputError(f"{self.results.path}: another run is using it. Wait for that one to end.") from None
        try:
            emptied(self.scratch)
            self.staged.mkdir()
            with cluster(self.request.scheduler) if self.request.scheduler else threads() as self.workers:
                yield self
        except Exception as error:
            self.failure = self.failure or str(error)
            raise
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)
            lock.release()
            self._notify()

    def _notify(self) -> None:
        """Whoever runs a check or a trial is there to see it end."""
        request = self.request
        if not request.folder or not request.publishes or request.trial or self.published:
            return
        if self.failed_gates:
            judged = (
                {"quality": self.quality, "quality_report": str(self.quality_report)} if "gates" in self.seconds else {}
            )
            notify(request.folder, "stopped", [gate.verdict for gate in self.failed_gates], **judged)
        elif self.failure:
            notify(request.folder, "failed", [self.failure])

    @property
    def quality_report(self) -> Path:
        return self.results.path / "quality" / "report" / "index.html"

    @cached_property
    def inputs(self) -> Inputs:
        if self.request.replays:
            return StoredInputs(self.request.replays, emptied(self.scratch / "reading"))
        folder = self.request.folder or write_example(self.scratch / "example")
        return Inputs(
            folder,
            emptied(self.scratch / "reading"),
            self.staged / "inputs" if self.request.publishes else None,
        )

    @cached_property
    def settings(self) -> Settings:
        return settle(self.request, self.inputs)

    @cached_property
    def method(self) -> Method:
        return method_for(self)

    @property
    def failed_gates(self) -> list[Gate]:
        return [gate for gate in self.gates if gate.stops_the_run]

    def planned_jobs(self, choose: Callable[[Goal], Plan], columns: list[str]) -> pd.DataFrame | None:
        """The choice is kept with the run's inputs, since a search that is cut short by the clock may not repeat."""
        request = self.request

        def write(path: Path) -> None:
            assert request.goal
            self.jobs, self.plan = choose(request.goal)
            write_csv(self.jobs[columns], self.staged / "plan.csv")
            write_csv(self.jobs, self.staged / "plan_jobs.csv")
            write_json(self.plan, self.staged / "plan.json")
            self.jobs[columns].to_parquet(path, index=False)

        has_plan = request.goal or (request.replays and request.replays.manifest["plan"])
        return pd.read_parquet(self.inputs.fetch("plan/jobs.parquet", write)) if has_plan else None

    def connect(self) -> warehouse.Connection:
        return warehouse.connect(self.warehouse)

    @contextmanager
    def step(self, name: str, has_work: bool = True) -> Iterator[None]:
        """A blocking check holds only within one Dagster run, so each step checks for itself."""
        # Which steps there are depends on the folder, and the first is the one that finds any fault in it.
        earlier = [] if name == "ingest" else list(self.method.steps)[: list(self.method.steps).index(name)]
        if missing := [step for step in earlier if step not in self.seconds]:
            raise StepSkipped(f"{name} needs {', '.join(missing)} to pass in the same run. Launch the whole job.")
        if self.failed_gates:
            raise StepSkipped(f"{name} cannot follow a failed gate: {self.failed_gates[0].title}.")
        shown = self.on_step if has_work else lambda *_: None
        started = time.perf_counter()
        try:
            shown(self.method.steps[name], None)
            yield
        except Exception as error:
            self.failure = str(error)
            raise
        self.seconds[name] = time.perf_counter() - started
        shown(self.method.steps[name], self.seconds[name])

    def description(self) -> dict[str, Any]:
        """What every page and the manifest say of the run."""
        settings = self.settings
        return {
            "network": settings.network,
            "label": self.request.label,
            "trial": self.request.trial,
            "note": settings.config.note,
            "started_at": self.started_at,
            "edition": settings.edition,
            "as_of": settings.as_of.isoformat(),
            "horizon": settings.horizon,
            "read_on": settings.read_on.isoformat(),
            "method": settings.layout.method,
            "methodology": self.method.methodology,
            "calibration": self.method.describe_calibration(),
        }
