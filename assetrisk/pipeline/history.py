"""What the clock and earlier runs add to a run. `verify` has neither, so it takes these from the run's own record."""

import shutil
from dataclasses import fields
from pathlib import Path

import pyarrow.parquet as pq

from assetrisk.common.exports import write_query
from assetrisk.pipeline.step import Step
from assetrisk.quality.gates import Gate
from assetrisk.quality.progress import is_readable, last_findings_file
from assetrisk.runs.store import WORKINGS

_FINDINGS = f"{WORKINGS}/run_findings.parquet"
_LAST_ATTEMPT = f"{WORKINGS}/last_attempt.parquet"


def keep_or_replay_findings(step: Step) -> None:
    """Call it once `run_findings` is complete."""
    connection, replayed = step.connection, step.context.request.replays
    if replayed:
        connection.execute("delete from run_findings")
        if (replayed.path / _FINDINGS).exists():
            with (replayed.path / _FINDINGS).open("rb") as file:
                connection.from_arrow(pq.read_table(file)).create_view("recorded_findings")
            connection.execute("insert into run_findings by name from recorded_findings")
    write_query(connection, "from run_findings", step.files / _FINDINGS)


def keep_or_replay_last_attempt(step: Step) -> Path:
    """The findings that this attempt's are compared with. There is no such file if it is the first."""
    context, kept = step.context, step.files / _LAST_ATTEMPT
    replayed, network = context.request.replays, context.settings.heading["network"]
    last = replayed.path / _LAST_ATTEMPT if replayed else last_findings_file(context.results, network)
    if is_readable(last):
        kept.parent.mkdir(exist_ok=True)
        shutil.copyfile(last, kept)
    return kept


def with_recorded_gates(step: Step, gates: list[Gate]) -> list[Gate]:
    """In a replay, a gate that has nothing to judge by stands as the run recorded it."""
    replayed = step.context.request.replays
    recorded = {
        each["name"]: Gate(**{field.name: each[field.name] for field in fields(Gate) if field.name in each})
        for each in (replayed.manifest["gates"] if replayed else [])
    }
    return [gate if gate.applies else recorded.get(gate.name, gate) for gate in gates]
