"""The stage that gathers the other stages' files into a run, writes its reports and manifest, and publishes it."""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from assetrisk.common.exports import write_json
from assetrisk.pipeline.lineage import publish_lineage
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import CONTEXT, MODELS, PUBLISH, Output, Result, Stage, TableSummary
from assetrisk.pipeline.step import Step
from assetrisk.quality.gates import Gate
from assetrisk.runs import manifest
from assetrisk.runs.store import FORMAT_VERSION, MANIFEST

_DESCRIPTION = "A new folder that never changes, with the report and the manifest. LATEST moves last."


@dataclass(frozen=True)
class Reports:
    """`write` is given the manifest, and adds a method's pages and workbook to the run's other files."""

    write: Callable[[Step, dict[str, Any]], None]
    tables: tuple[str, ...]
    settings: tuple[str, ...]
    # Where an extract's usable records end up, if not in the mart of its own name: a table, and a condition on it.
    marts: Mapping[str, tuple[str, str]]

    def mart_of(self, extract: str) -> tuple[str, str]:
        return self.marts.get(extract, (extract, "true"))


def publishing_stage(method: Method, earlier: list[Stage]) -> Stage:
    reports = method.reports()
    marts = [reports.mart_of(extract)[0] for extract in method.layout.extracts]
    return Stage(
        PUBLISH,
        "Publishing",
        _DESCRIPTION,
        partial(_publish, method, reports),
        tables=tuple(dict.fromkeys(["raw.origins", *marts, *reports.tables])),
        results=tuple(stage.name for stage in earlier),
        settings=(CONTEXT, *reports.settings),
    )


def _publish(method: Method, reports: Reports, step: Step) -> Output:
    context = step.context
    results = [step.result(name) for name in step.stage.results]
    # Copies, not links: harm to a stored result must not reach a published run.
    for result in results:
        shutil.copytree(result.files, step.files, copy_function=shutil.copyfile, dirs_exist_ok=True)
    if context.settings_copies.exists():
        shutil.copytree(context.settings_copies, step.files / "inputs", dirs_exist_ok=True)
    run_id = context.results.next_id()
    content = _manifest(step, results, run_id)
    publish_lineage(step, method, reports.mart_of, content)
    reports.write(step, content)
    content["outputs"] = manifest.file_hashes(step.files)
    write_json(content, step.files / MANIFEST)
    run = context.results.publish(step.files, run_id, moves_latest=not context.request.trial)
    summary = TableSummary.of(len(content["outputs"]), [("file", "text"), ("sha256", "text")])
    return Output({PUBLISH: summary}, {"folder": str(run.path)})


def _manifest(step: Step, results: list[Result], run_id: str) -> dict[str, Any]:
    context = step.context
    # A replay names itself as the run did, so that its pages can be compared with the run's.
    replayed = context.request.replays.manifest if context.request.replays else {}
    records = [context.settings_inputs, *(result.inputs for result in results)]
    return {
        "format_version": FORMAT_VERSION,
        "id": replayed.get("id", run_id),
        **context.description(),
        **{key: value for result in results for key, value in result.output.manifest.items()},
        "further_pages": {title: page for result in results for title, page in result.output.pages.items()},
        "gates": [asdict(gate) for result in results for gate in result.output.gates if _is_listed(result, gate)],
        "seconds": {result.stage.name: round(result.seconds, 2) for result in results},
        "reused": [result.stage.name for result in results if result.is_reused],
        "versions": replayed.get("versions", manifest.versions()),
        "source_sha256": manifest.source_digest(),
        "inputs": {
            part: {name: value for record in records for name, value in record[part].items()}
            for part in ("files", "patterns")
        },
    }


def _is_listed(result: Result, gate: Gate) -> bool:
    """The dbt tests that passed are on the lineage page, and would crowd the gates."""
    return result.stage.name != MODELS or not gate.passed
