"""The commands that read published runs. None of them waits for a refresh, or holds one up."""

import csv
import json
import sys
from argparse import Namespace
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.common.wording import money
from assetrisk.methods import method_of, method_to_compare
from assetrisk.pipeline.method import CellQuery
from assetrisk.runs import marks
from assetrisk.runs.store import Results


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, default=str, allow_nan=False))


def explain(arguments: Namespace) -> int:
    run = marks.find_run(Results(arguments.out), arguments.run)
    explanation, text = method_of(run).explain(run, arguments.asset_id, arguments.html)
    if arguments.json:
        print_json(explanation)
    else:
        print(f"Page: {arguments.html.resolve()}" if arguments.html else text)
    return 0


def cell(arguments: Namespace) -> int:
    from assetrisk.common.exports import guarded

    run = marks.find_run(Results(arguments.out), arguments.run)
    query = CellQuery(arguments.scenario, arguments.health, arguments.criticality, arguments.area, arguments.category)
    if arguments.explain:
        from assetrisk.render.terminal import for_terminal

        explanation, lines = method_of(run).explain_cell(run, query)
        if arguments.json:
            print_json({"run": run.id, **explanation})
        else:
            print(for_terminal(iter(lines)))
        return 0
    assets = method_of(run).cell(run, query)
    if arguments.json:
        print_json({"run": run.id, "quantity": sum(assets["quantity"].to_pylist()), "assets": assets.to_pylist()})
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(assets.column_names)
        writer.writerows(map(guarded, row.values()) for batch in assets.to_batches() for row in batch.to_pylist())
    return 0


def compare(arguments: Namespace) -> int:
    from assetrisk.render import comparison as views

    results = Results(arguments.out)
    named = [marks.find_run(results, name) for name in (arguments.run_a, arguments.run_b, *arguments.more)]
    first, second = named[:2]
    method = method_to_compare(named)
    if arguments.more or all(each.manifest["plan"] for each in named):
        from dagster_project.cli.plans import compare_plans

        return compare_plans(named, arguments)
    comparison, words = method.compare(first, second)
    page = arguments.html or results.path / "comparisons" / f"{first.id}_to_{second.id}.html"
    if not arguments.json:
        print("\n".join(views.as_lines(comparison, words)))
    if arguments.html or not arguments.json:
        views.write_page(comparison, words, page)
    if arguments.json:
        print_json(comparison)
    else:
        print(f"\nPage: {page.resolve()}")
    return 0


def sensitivity(arguments: Namespace) -> int:
    from assetrisk.gas.pages import sensitivity as views
    from assetrisk.gas.reader import GasRun
    from assetrisk.gas.sensitivity import run_sensitivity
    from assetrisk.render.terminal import for_terminal

    run = marks.find_run(Results(arguments.out), arguments.run)
    if run.method != "gas":
        raise InputError(f"run {run.id} is of {run.method}. Sensitivity to deterioration is for a gas run.")
    result = run_sensitivity(GasRun(run))
    if arguments.html:
        views.write_page(result, arguments.html)
    if arguments.json:
        print_json(result)
    else:
        print(for_terminal(views.as_lines(result)))
    return 0


def runs(arguments: Namespace) -> int:
    listed = marks.list_runs(Results(arguments.out))
    if arguments.json:
        print_json({"runs": listed})
        return 0
    print(f"{'Run':<22}{'As of':<12}{'Edition':<8}{'Assets':>11}{'Sum over assets':>17}  Network")
    for row in listed:
        notes = "".join(f" [{word}]" for word in ("latest", "submitted", "trial") if row[word])
        label = f' "{row["label"]}"' if row["label"] else ""
        figures = f"{row['assets']:>11,}{money(row['risk']):>17}"
        print(f"{row['id']:<22}{row['as_of']:<12}{row['edition']:<8}{figures}  {row['network']}{label}{notes}")
    return 0


def label(arguments: Namespace) -> int:
    results = Results(arguments.out)
    marks.label(results, run := marks.find_run(results, arguments.run), arguments.text)
    print(f'Run {run.id} is labelled "{arguments.text}".')
    return 0
