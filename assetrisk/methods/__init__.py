"""The methods, and what needs to know them all: the whole of `assetrisk.toml`, and which method a folder is of."""

from collections.abc import Sequence

from assetrisk.common.errors import InputError
from assetrisk.electricity.method import Electricity
from assetrisk.gas.method import Gas
from assetrisk.pipeline.method import Method
from assetrisk.runs.store import Run

_IN_ORDER: list[Method] = [Electricity(), Gas()]
METHODS = {method.name: method for method in _IN_ORDER}
DEFAULT_METHOD = _IN_ORDER[0]
# No two methods have an extract of one name.
ALL_EXTRACTS = {name: columns for method in _IN_ORDER for name, columns in method.layout.extracts.items()}


def method_of(run: Run) -> Method:
    if run.method not in METHODS:
        raise InputError(f'{run.path}: "{run.method}" is not a method of this version of assetrisk.')
    return METHODS[run.method]


def method_to_compare(runs: Sequence[Run]) -> Method:
    first = runs[0]
    for other in runs[1:]:
        if other.method != first.method:
            raise InputError(
                f"run {first.id} is of {first.method} and {other.id} of {other.method}, so they do not compare."
            )
    return method_of(first)
