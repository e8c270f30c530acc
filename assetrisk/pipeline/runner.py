"""Runs a stage, or reuses its stored result, once everything before it is current and has passed its gates."""

import shutil
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from assetrisk.common.toml import FILE_NAME
from assetrisk.pipeline.context import Context
from assetrisk.pipeline.graph import Graph
from assetrisk.pipeline.stage import CONTEXT, Result, Stage
from assetrisk.pipeline.step import Step, declared_settings
from assetrisk.pipeline.store import StageStore, code_version, digest_of, through_json
from assetrisk.quality.gates import Gate
from assetrisk.runs.store import emptied

# Told of a stage as it starts, and then of its result.
Listener = Callable[[Stage, Result | None], None]


class StageRefused(Exception):
    """A stage was asked to run after a failed gate, or on results that are not current."""


class Runner:
    def __init__(self, graph: Graph, context: Context, listener: Listener = lambda *_: None) -> None:
        self.graph, self.context, self.listener = graph, context, listener
        self.store = StageStore(context.results.work / "stages")
        # Each stage's result, once it is known to be current.
        self.results: dict[str, Result] = {}

    @property
    def failed_gates(self) -> list[Gate]:
        return [gate for result in self.results.values() for gate in result.failed_gates]

    def run(self, name: str) -> Result:
        return self._resolve(self.graph.stages[name], asked_for=name)

    def _resolve(self, stage: Stage, asked_for: str) -> Result:
        """A blocking check holds only within one Dagster run, so every stage checks the gates before it for itself."""
        if stage.name not in self.results:
            for name in self.graph.needs(stage):
                for gate in self._resolve(self.graph.stages[name], asked_for).failed_gates:
                    raise StageRefused(f"{asked_for} cannot follow a failed gate. {gate.verdict}")
            self.listener(stage, None)
            started = time.perf_counter()
            result = self._run_afresh(stage) if CONTEXT in stage.settings else self._reuse_or_run(stage, asked_for)
            self.results[stage.name] = replace(result, seconds=time.perf_counter() - started)
            self.listener(stage, self.results[stage.name])
        return self.results[stage.name]

    def _step(self, stage: Stage, folder: Path, key: str = "") -> closing[Step]:
        def earlier(with_the_same_settings: bool) -> Result | None:
            return self.store.latest(stage, key if with_the_same_settings else None)

        return closing(Step(stage, self.graph, self.context, self.results, folder, earlier))

    def _key(self, stage: Stage) -> str:
        context = self.context
        settings = declared_settings(stage, context.settings)
        if "calibration" in settings:
            # The edition, and every file that the settings were read from but the configuration itself.
            files = {name: each for name, each in context.settings_inputs["files"].items() if name != FILE_NAME}
            settings["calibration"] = [context.settings.heading[key] for key in ("method", "edition")], files
        upstream = {name: self.results[name].digest for name in self.graph.reads(stage)}
        # The warehouse holds the paths of the raw tables, so a results folder that has moved starts again.
        place = [str(self.store.path), context.settings.heading["method"], stage.name]
        return digest_of([code_version(), place, settings, upstream])

    def _reuse_or_run(self, stage: Stage, asked_for: str) -> Result:
        key, scratch = self._key(stage), self.context.scratch
        if result := self.store.find(stage, key, self.context.open_inputs(scratch, scratch)):
            return result
        if stage.name != asked_for and not self.store.has_live_source(stage, key):
            raise StageRefused(
                f"{asked_for} needs {stage.name}, whose stored result is missing, damaged or out of date. "
                f"Materialise {stage.name} too, or launch the whole job."
            )
        draft = self.store.new_draft(stage)
        try:
            with self._step(stage, draft, key) as step:
                output = stage.run(step)
            step.inputs.check_unchanged()
            return self.store.save(stage, key, step.inputs, output, draft)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            shutil.rmtree(scratch / stage.name, ignore_errors=True)

    def _run_afresh(self, stage: Stage) -> Result:
        folder = emptied(self.context.scratch / f"{stage.name}-result")
        with self._step(stage, folder) as step:
            output = through_json(stage.run(step))
        return Result(stage, output, folder, digest_of(output), step.inputs.record())
