"""Why risk moved between any two runs."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from assetrisk.common.errors import InputError
from assetrisk.methods import method_to_compare
from assetrisk.render.comparison import Words, page_context
from assetrisk.runs.marks import list_runs
from assetrisk.runs.store import Run
from assetrisk.web.errors import Overloaded
from assetrisk.web.paging import Asked
from assetrisk.web.visit import Link, Section, Visit, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Compare", "/compare", 65)])
# A larger comparison has a process of its own, so that running out of memory cannot take the server with it.
_MOST_ASSETS_IN_PROCESS = 100_000
_LONGEST_WAIT_SECONDS = 10
_one_at_a_time = threading.Lock()


class Pair(Asked):
    first: str | None = Field(None, description="The run to start from. `run` is the one to end at.")


class Comparison(BaseModel):
    """What `assetrisk compare --json` gives."""

    model_config = ConfigDict(extra="allow")

    risk_a: float
    risk_b: float
    causes: dict[str, float] = Field(description="They sum to `risk_b` less `risk_a`.")


def _compare(first: Path, second: Path) -> tuple[dict[str, Any], Words]:
    runs = Run(first), Run(second)
    return method_to_compare(runs).compare(*runs)


@lru_cache(maxsize=16)
def _kept(first: Path, second: Path, assets: int) -> tuple[dict[str, Any], Words]:
    if not _one_at_a_time.acquire(timeout=_LONGEST_WAIT_SECONDS):
        raise Overloaded("Another comparison is being worked out. Try again in a moment.")
    try:
        if assets <= _MOST_ASSETS_IN_PROCESS:
            return _compare(first, second)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(_compare, first, second).result()
    except BrokenProcessPool:
        raise Overloaded("The comparison was stopped, perhaps for want of memory. Try `assetrisk compare`.") from None
    finally:
        _one_at_a_time.release()


def _compared(visit: Visit, name: str | None) -> tuple[dict[str, Any], Words]:
    if not name:
        raise InputError("first: name the run to start from.")
    first, second = visit.results.find(name).stored, visit.run.stored
    return _kept(first.path, second.path, max(run.manifest["totals"]["assets"] for run in (first, second)))


@router.get("/api/compare", summary="Why risk moved from one run to another")
def compare(visit: Visiting, asked: Annotated[Pair, Query()]) -> Comparison:
    return Comparison(**_compared(visit, asked.first)[0])


@router.get("/compare")
def compare_page(visit: Visiting, asked: Annotated[Pair, Query()]) -> Response:
    runs = {
        row["id"]: f"Run {int(row['id'].split('-')[0])}: {row['as_of']}, {row['label'] or row['network']}"
        for row in list_runs(visit.results)[::-1]
        if row["method"] == visit.run.stored.method
    }
    parts = page_context(*_compared(visit, asked.first)) if asked.first else {"it": None}
    # The frame needs the whole manifest.
    parts["run"] = visit.run.manifest
    earlier = next((each for each in runs if each < visit.run.id), visit.run.id)
    first = parts["it"]["run_a"]["id"] if parts["it"] else earlier
    return visit.page("explorer/compare.html", runs=runs, first=first, **parts)
