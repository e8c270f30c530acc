"""One attempt at a refresh: the lock on its results folder, the runner of its stages, and how it ended."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from assetrisk.common.errors import InputError, require_folder
from assetrisk.common.workers import Workers, cluster, threads
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.methods.settings import settle
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.context import Context, Request, Settings, settings_copies
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.runner import Listener, Runner, StageRefused
from assetrisk.pipeline.stage import MODELS, PLAN, PUBLISH, QUALITY_REPORT, Result
from assetrisk.pipeline.step import WAREHOUSE_FILE
from assetrisk.quality.dashboard import write_refusal
from assetrisk.quality.gates import Gate
from assetrisk.runs.quality_folder import update_quality_folder
from assetrisk.runs.store import Results, Run, emptied
from dagster_project.notification import notify
from dagster_project.suites import CHECKER


class Refresh:
    """The stages share nothing through this: each is given a frozen context, and earlier stages' stored results."""

    def __init__(self, request: Request, workers: Workers, listener: Listener) -> None:
        self.request, self.workers, self.listener = request, workers, listener
        self.results = Results(request.out.resolve())
        self.scratch = self.results.work / "scratch"
        now = datetime.now(UTC).isoformat(timespec="seconds")
        self.started_at = request.replays.manifest["started_at"] if request.replays else now
        self.failure: Exception | None = None
        self.shared: dict[str, Any] | None = None
        # Whether anybody can look at Dagster's events afterwards.
        self.keeps_events = True

    @cached_property
    def _folder(self) -> Path:
        from assetrisk.electricity.synth import write_example

        return self.request.folder or write_example(self.scratch / "example")

    def _open_inputs(self, scratch: Path, copies: Path) -> Inputs:
        if self.request.replays:
            return StoredInputs(self.request.replays, scratch)
        return Inputs(self._folder, scratch, copies)

    @cached_property
    def _settled(self) -> tuple[Method, Settings, Inputs]:
        inputs = self._open_inputs(emptied(self.scratch / "settings"), settings_copies(self.scratch))
        return *settle(self.request, inputs), inputs

    @property
    def method(self) -> Method:
        return self._settled[0]

    @property
    def settings(self) -> Settings:
        return self._settled[1]

    @cached_property
    def runner(self) -> Runner:
        from dagster_project.stages import graph_of

        method, settings, inputs = self._settled
        context = Context(
            request=self.request,
            settings=settings,
            settings_inputs=inputs.record(),
            results=self.results,
            scratch=self.scratch,
            started_at=self.started_at,
            open_inputs=self._open_inputs,
            workers=self.workers,
            checker=CHECKER,
        )
        return Runner(graph_of(method), context, self.listener)

    def turn_to(self, goal: Goal, label: str) -> None:
        """Readies the next plan of a sweep. Only the plan and the stages that follow from it will run again."""
        self.request = replace(self.request, goal=goal, label=label)
        self.shared = self.shared or {}
        earlier = self.runner
        settings = replace(earlier.context.settings, goal=goal)
        context = replace(earlier.context, request=self.request, settings=settings, shared=self.shared)
        self.runner, stale = Runner(earlier.graph, context, self.listener), {PLAN}
        for name, stage in earlier.graph.stages.items():
            if stale.intersection(earlier.graph.needs(stage)):
                stale.add(name)
        self.runner.results = {name: result for name, result in earlier.results.items() if name not in stale}

    def run_stage(self, method: Method, name: str) -> Result:
        """`method` is the one that the pipeline was loaded for."""
        try:
            if self.method is not method:
                raise InputError(
                    f"{self._folder}: its method is {self.method.name}, and this pipeline was loaded for "
                    f"{method.name}. Open it with `assetrisk ui FOLDER`."
                )
            self.failure = None
            return self.runner.run(name)
        except Exception as error:
            self.failure = error
            raise

    @property
    def stage_results(self) -> dict[str, Result]:
        return self.runner.results if "runner" in vars(self) else {}

    @property
    def failed_gates(self) -> list[Gate]:
        return [gate for result in self.stage_results.values() for gate in result.failed_gates]

    @property
    def published(self) -> Run | None:
        result = self.stage_results.get(PUBLISH)
        return Run(Path(result.facts["folder"])) if result else None

    @property
    def causes(self) -> list[str]:
        """Why it did not end well, if it did not."""
        return [gate.verdict for gate in self.failed_gates] or ([str(self.failure)] if self.failure else [])


@contextmanager
def start_refresh(request: Request, listener: Listener = lambda *_: None) -> Iterator[Refresh]:
    """Holds the results folder until the refresh ends, and then reports how it ended."""
    if request.folder:
        require_folder(request.folder)
    with ExitStack() as stack:
        stack.enter_context(_lock_results_folder(Results(request.out.resolve()), request.wait_seconds))
        refresh = Refresh(request, stack.enter_context(threads()), listener)
        stack.callback(_notify, refresh)
        stack.callback(_leave_for_inspection, refresh)
        try:
            if request.scheduler:
                refresh.workers = stack.enter_context(cluster(request.scheduler))
            yield refresh
        except Exception as error:
            refresh.failure = refresh.failure or error
            raise


def _lock_of(results: Results) -> FileLock:
    return FileLock(results.work / "lock", thread_local=False)


def is_locked(results: Results) -> bool:
    """Whether a live process is using the folder."""
    if not results.work.is_dir():
        return False
    try:
        with _lock_of(results).acquire(timeout=0):
            return False
    except Timeout:
        return True


@contextmanager
def _lock_results_folder(results: Results, wait_seconds: float) -> Iterator[None]:
    """Deletes scratch files left by a killed run. The operating system frees the lock of a process that dies."""
    results.work.mkdir(parents=True, exist_ok=True)
    lock = _lock_of(results)
    try:
        lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise InputError(f"{results.path}: another run is using it. Wait for that one to end.") from None
    try:
        emptied(results.work / "scratch")
        yield
    finally:
        shutil.rmtree(results.work / "scratch", ignore_errors=True)
        lock.release()


def _leave_for_inspection(refresh: Refresh) -> None:
    """The dashboard and the warehouse are of the latest attempt. A full disk must not hide why it ended."""
    results, done = refresh.results, refresh.stage_results
    report = done.get(QUALITY_REPORT)
    is_on_the_dashboard = report is not None and bool(report.failed_gates)
    with suppress(OSError):
        if refresh.causes and not is_on_the_dashboard and not isinstance(refresh.failure, StageRefused):
            network = refresh.settings.heading["network"] if "_settled" in vars(refresh) else ""
            name = network or (refresh.request.folder or results.path).resolve().name
            folder = emptied(refresh.scratch / "refusal")
            write_refusal(folder, name, refresh.started_at, refresh.causes, has_findings=report is not None)
            update_quality_folder(results, folder, keeps_the_rest=report is not None)
    with suppress(OSError):
        if MODELS in done and not refresh.request.replays:
            _copy_warehouse(done[MODELS].folder / WAREHOUSE_FILE, results.work / WAREHOUSE_FILE)


def _copy_warehouse(stored: Path, copy: Path) -> None:
    """A copy, since a SQL client that holds the stored file open would lock the next run out."""
    if not copy.exists() or copy.stat().st_mtime_ns != stored.stat().st_mtime_ns:
        for earlier in copy.parent.glob(f"{copy.name}*"):
            earlier.unlink()
        shutil.copy2(stored, copy)


def _notify(refresh: Refresh) -> None:
    """Checks and trials are interactive, so they send no webhook."""
    request = refresh.request
    if not request.folder or not request.publishes or request.trial or not refresh.causes:
        return
    details = {}
    if refresh.failed_gates and (report := refresh.stage_results.get(QUALITY_REPORT)):
        details = {"quality": report.facts["attempt"], "quality_report": str(refresh.results.dashboard)}
    notify(request.folder, "stopped" if refresh.failed_gates else "failed", refresh.causes, **details)
