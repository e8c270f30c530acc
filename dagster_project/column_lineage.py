"""A stage's column lineage, as Dagster's view of it takes it."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import dagster as dg

from assetrisk.lineage.dependence import VALUE, Lineage
from assetrisk.pipeline.lineage import worked_out
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import Result, asset_name


def column_lineages(
    method: Method, calibration: Any, results: Mapping[str, Result], result: Result
) -> dict[str, dg.TableColumnLineage]:
    """By asset. The view has one kind of line, so conditions are left to `column_lineage.csv` and the page."""
    lineage = Lineage.joined([Lineage.stored(result.folder), worked_out(method, calibration, results)])
    summaries = result.output.summaries
    tables: dict[str, dict[str, list[dg.TableColumnDep]]] = defaultdict(lambda: defaultdict(list))
    for each in lineage.dependences:
        name = asset_name(each.table)
        if each.kind == VALUE and name in summaries and summaries[name].rows:
            tables[name][each.column].append(_source(each.from_table, each.from_column, each.is_from_operator))
    return {name: dg.TableColumnLineage(dict(columns)) for name, columns in tables.items()}


@lru_cache(maxsize=4096)
def _source(table: str, column: str, is_file: bool) -> dg.TableColumnDep:
    return dg.TableColumnDep(dg.AssetKey([table] if is_file else asset_name(table).split("/")), column)
