"""Hands an integer program to HiGHS, and makes sure of getting control back."""

import pickle
import subprocess
import sys
import time
from typing import Any

import highspy
import numpy as np

# HiGHS can run far past its time limit on a large model, so those get a process that can be stopped.
_MOST_COLUMNS_IN_PROCESS = 1500
_GRACE_SECONDS = 5
_WHOLE_OPTIONS = ("mip_max_nodes",)
_STATUS = highspy.HighsModelStatus
_INFEASIBLE = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)
_BROKEN = (_STATUS.kPresolveError, _STATUS.kSolveError, _STATUS.kPostsolveError, _STATUS.kUnknown)

Outcome = tuple[np.ndarray | None, float]


def search_options(gap: float, seconds: float, nodes: float = np.inf, enough: float = np.inf) -> dict[str, float]:
    """A search is cut short by a count of nodes, the same on a busy machine. `seconds` is the user's limit."""
    options = {"mip_rel_gap": gap, "mip_abs_gap": 1e-9, "mip_feasibility_tolerance": 1e-9}
    options |= {"time_limit": max(seconds, 0.1), "mip_max_nodes": nodes, "objective_target": enough}
    return {name: value for name, value in options.items() if np.isfinite(value)}


def maximise(model: dict[str, Any], options: dict[str, float]) -> Outcome:
    """The best values found, if any, and a bound on the objective."""
    if len(model["gain"]) <= _MOST_COLUMNS_IN_PROCESS:
        return _run(model, options)
    try:
        done = subprocess.run(
            [sys.executable, "-P", __file__],
            input=pickle.dumps((model, options)),
            stdout=subprocess.PIPE,
            timeout=options["time_limit"] + _GRACE_SECONDS,
            check=True,
        )
    except subprocess.TimeoutExpired:
        return None, np.inf
    return pickle.loads(done.stdout)


def loaded(model: dict[str, Any]) -> highspy.Highs:
    """The model, with every variable still free to be a fraction."""
    highs, count = highspy.Highs(), len(model["gain"])
    highs.silent()
    highs.addRows(
        len(model["row_upper"]), model["row_lower"], model["row_upper"], 0, np.zeros(1), np.zeros(0), np.zeros(0)
    )
    matrix = (len(model["rows"]), model["starts"], model["rows"], model["entries"])
    highs.addCols(count, model["gain"], model.get("lower", np.zeros(count)), model["upper"], *matrix)
    highs.changeObjectiveOffset(model["offset"])
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def _run(model: dict[str, Any], options: dict[str, float], presolves: bool = True) -> Outcome:
    highs, count, started = loaded(model), len(model["gain"]), time.monotonic()
    for name, value in options.items():
        highs.setOptionValue(name, int(value) if name in _WHOLE_OPTIONS else float(value))
    if not presolves:
        highs.setOptionValue("presolve", "off")
    highs.changeColsIntegrality(count, np.arange(count), model["is_whole"].astype(np.uint8))
    if model["start"] is not None:
        highs.setSolution(count, np.arange(count), model["start"])
    highs.run()
    if highs.getModelStatus() in _INFEASIBLE:
        # Presolve can call a feasible model infeasible, so only a search without it is believed.
        left = max(options["time_limit"] - (time.monotonic() - started), 0.1)
        return _run(model, options | {"time_limit": left}, presolves=False) if presolves else (None, -np.inf)
    if highs.getModelStatus() in _BROKEN:
        return None, np.inf
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, highs.getInfo().mip_dual_bound


if __name__ == "__main__":
    pickle.dump(_run(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
