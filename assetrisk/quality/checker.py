"""Evaluates Great Expectations suites. The application supplies the engine, so that the library need not import it."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyRelation

from assetrisk.common import warehouse
from assetrisk.common.bundled import bundled
from assetrisk.quality.gates import Gate

Expectation = dict[str, Any]
Parameters = Mapping[str, Any]

BATCH_ROWS = 500_000
# An expectation of this name judges each row alone, unless it also compares rows with each other.
_OF_ROWS = re.compile(r"expect_(column_values?_|column_pair_values|multicolumn_|select_column_values)")
_ACROSS_ROWS = re.compile(r"_to_be_unique$|_increasing$|_decreasing$|_z_scores_")
_BOUNDS = {"min_value": "at least", "max_value": "at most"}


class BrokenExpectation(Exception):
    """It could not be checked at all, which is not the same as failing."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


@dataclass(frozen=True)
class Verdict:
    """The counts are None for an expectation of a whole column. `failing` holds the rows, if they were asked for."""

    success: bool
    observed: Any = None
    checked_rows: int | None = None
    failing_rows: int | None = None
    failing: Sequence[pd.DataFrame] = field(default=())

    @property
    def figure(self) -> str:
        if self.failing_rows is not None:
            return f"{self.failing_rows:,} failing rows"
        return "–" if self.observed is None else str(self.observed)[:40]


@dataclass(frozen=True)
class Checker:
    # Gives a verdict for each expectation on one table. The last argument asks for the failing rows.
    validate: Callable[[list[Expectation], pd.DataFrame, Parameters, bool], list[Verdict]]

    def evaluate_gates(self, suite: str, figures: Mapping[str, float | None], limits: Parameters) -> list[Gate]:
        """A bundled suite on one row of figures. An expectation whose figure or limit is None does not apply."""

        def applies(expectation: Expectation) -> bool:
            columns = [name for name in figures if name in _words(expectation["kwargs"])]
            given = [*(figures[name] for name in columns), *with_parameters(expectation, limits)["kwargs"].values()]
            return None not in given

        expectations = bundled_suite(suite)
        applying = list(filter(applies, expectations))
        # Rounded, so that exactly 2% is not over 2%.
        verdicts = self.validate(applying, pd.DataFrame([figures], dtype=float).round(9), limits, False)
        by_name = dict(zip(map(_name, applying), verdicts, strict=True))
        return [_figure_gate(each, figures, limits, by_name.get(_name(each))) for each in expectations]

    def check_rows(self, suite: str, rows: DuckDBPyRelation, parameters: Parameters) -> list[Gate]:
        """A bundled suite on every row of a table."""
        expectations = bundled_suite(suite)
        verdicts = self.check_table(expectations, rows, parameters)
        return [
            Gate(_name(each), each["meta"]["title"], verdict.figure, _rows_limit(each, parameters), verdict.success)
            for each, verdict in zip(expectations, verdicts, strict=True)
        ]

    def check_table(
        self, expectations: list[Expectation], table: DuckDBPyRelation, parameters: Parameters, keys: Sequence[str] = ()
    ) -> list[Verdict]:
        """Expectations of rows take the table in batches. The others need whole columns, such as for a sum.

        With `keys`, each verdict has its failing rows, and those columns among them.
        """
        of_rows = [at for at, each in enumerate(expectations) if _judges_each_row(each)]
        of_columns = [at for at in range(len(expectations)) if at not in of_rows]
        parts: list[list[Verdict]] = [[] for _ in expectations]
        for positions, batch_rows in ((of_rows, BATCH_ROWS), (of_columns, None)):
            chosen = [expectations[at] for at in positions]
            for frame in _frames(table, chosen, keys, batch_rows) if chosen else ():
                try:
                    verdicts = self.validate(chosen, frame, parameters, bool(keys))
                except BrokenExpectation as error:
                    raise BrokenExpectation(positions[error.position], str(error)) from None
                for at, verdict in zip(positions, verdicts, strict=True):
                    parts[at].append(verdict)
        return [_joined(own, _mostly(each, parameters)) for each, own in zip(expectations, parts, strict=True)]


@cache
def bundled_suite(name: str) -> list[Expectation]:
    return json.loads((bundled("expectations") / f"{name}.json").read_text(encoding="utf-8"))["expectations"]


def suite_checks(name: str) -> dict[str, str]:
    """Each check's title, by name."""
    return {_name(each): each["meta"]["title"] for each in bundled_suite(name)}


def with_parameters(expectation: Expectation, parameters: Parameters) -> Expectation:
    """Puts in each parameter that stands alone. A formula of parameters is left to Great Expectations."""

    def resolved(value: Any) -> Any:
        name = value.get("$PARAMETER") if isinstance(value, dict) else None
        return parameters[name] if isinstance(name, str) and name in parameters else value

    return expectation | {"kwargs": {key: resolved(value) for key, value in expectation.get("kwargs", {}).items()}}


def _name(expectation: Expectation) -> str:
    return expectation["meta"].get("name") or expectation["kwargs"]["column"]


def _words(content: Any) -> set[str]:
    return set(re.findall(r"\w+", json.dumps(content, default=str, ensure_ascii=False)))


def _judges_each_row(expectation: Expectation) -> bool:
    kind = str(expectation.get("type"))
    return bool(_OF_ROWS.match(kind)) and not _ACROSS_ROWS.search(kind)


def _mostly(expectation: Expectation, parameters: Parameters) -> float | None:
    mostly = with_parameters(expectation, parameters)["kwargs"].get("mostly", 1)
    return mostly if isinstance(mostly, int | float) else None


def _frames(
    table: DuckDBPyRelation, expectations: list[Expectation], keys: Sequence[str], batch_rows: int | None
) -> Iterator[pd.DataFrame]:
    """Only the columns that the expectations mention."""
    words = _words(expectations) | set(keys)
    if words.isdisjoint(table.columns):
        # Rows can be counted in any column.
        words.add(table.columns[0])
    needs_all = any(word.startswith("expect_table_column") for word in words)
    # A suite sees labels as text. As categories they would refuse comparisons, and count labels that no row has.
    columns = [
        f"{warehouse.quoted(name)}{'::varchar' if kind.id == 'enum' else ''} as {warehouse.quoted(name)}"
        for name, kind in zip(table.columns, table.types, strict=True)
        if needs_all or name in words
    ]
    chosen = table.select(", ".join(columns))
    # DuckDB ends a batch with each row group, and Great Expectations has a fixed cost for every batch.
    waiting: list[pa.RecordBatch] = []
    for batch in chosen.to_arrow_reader(BATCH_ROWS):
        waiting.append(batch)
        if batch_rows and sum(map(len, waiting)) >= batch_rows:
            yield pa.Table.from_batches(waiting).to_pandas(date_as_object=False)
            waiting.clear()
    if sum(map(len, waiting)):
        yield pa.Table.from_batches(waiting).to_pandas(date_as_object=False)


def _joined(parts: list[Verdict], mostly: float | None) -> Verdict:
    """`mostly` is of the whole table, so a batch that is worse than the rest does not fail it."""
    if len(parts) == 1:
        return parts[0]
    if mostly is None or any(part.failing_rows is None for part in parts):
        return next((part for part in parts if not part.success), parts[0] if parts else Verdict(True))
    checked, failing = sum(part.checked_rows or 0 for part in parts), sum(part.failing_rows or 0 for part in parts)
    success = not checked or (checked - failing) / checked >= mostly
    return Verdict(success, None, checked, failing, [rows for part in parts for rows in part.failing])


def _rows_limit(expectation: Expectation, parameters: Parameters) -> str:
    mostly = _mostly(expectation, parameters)
    return "none" if mostly in (1, None) else f"at most {100 * (1 - (mostly or 0)):.4g}% of rows"


def _figure_gate(
    expectation: Expectation, figures: Mapping[str, float | None], limits: Parameters, verdict: Verdict | None
) -> Gate:
    arguments = with_parameters(expectation, limits)["kwargs"]
    column = arguments.get("column", "")
    unit, figure = "%" if column.endswith("_pct") else "", figures.get(column)
    if figure is not None:
        shown = f"{figure:,.2f}%" if unit else f"{figure:,.0f}"
    else:
        shown = verdict.figure if verdict else "–"
    bounds = {words: arguments[key] for key, words in _BOUNDS.items() if key in arguments}
    limit = " and ".join(f"{words} {value:g}{unit}" for words, value in bounds.items() if value is not None)
    limit = limit or ("none set" if bounds else "as its suite says")
    passed = verdict is None or verdict.success
    return Gate(_name(expectation), expectation["meta"]["title"], shown, limit, passed, applies=verdict is not None)
