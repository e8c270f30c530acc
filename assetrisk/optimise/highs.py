"""Hands an integer program to HiGHS, and makes sure of getting control back."""

import pickle
import subprocess
import sys
from typing import Any

import highspy
import numpy as np

# HiGHS can run far past its time limit on a large model, so those get a process that can be stopped.
_MOST_COLUMNS_IN_PROCESS = 1500
_GRACE_SECONDS = 5

Outcome = tuple[np.ndarray | None, float]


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


def _run(model: dict[str, Any], options: dict[str, float]) -> Outcome:
    highs, count = highspy.Highs(), len(model["gain"])
    highs.silent()
    for name, value in options.items():
        highs.setOptionValue(name, float(value))
    highs.addRows(
        len(model["row_upper"]), model["row_lower"], model["row_upper"], 0, np.zeros(1), np.zeros(0), np.zeros(0)
    )
    matrix = (len(model["rows"]), model["starts"], model["rows"], model["entries"])
    highs.addCols(count, model["gain"], np.zeros(count), model["upper"], *matrix)
    highs.changeColsIntegrality(count, np.arange(count), model["is_whole"].astype(np.uint8))
    highs.changeObjectiveOffset(model["offset"])
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    if model["start"] is not None:
        highs.setSolution(count, np.arange(count), model["start"])
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, -np.inf
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, highs.getInfo().mip_dual_bound


if __name__ == "__main__":
    pickle.dump(_run(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
