"""`return`: the movements between two runs, and the delivery against the target."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.common.wording import MEASURE_NAMES, money
from assetrisk.methods import method_of
from assetrisk.render.terminal import for_terminal
from assetrisk.runs.making_returns import make_return
from assetrisk.runs.marks import find_run
from assetrisk.runs.store import Results
from dagster_project.cli.results import print_json

_AGAINST_TARGET = {"period_delivered": "So far", "planned": "Planned", "target": "Target", "shortfall": "Shortfall"}


def annual_return(arguments: Namespace) -> int:
    if bool(arguments.template) != bool(arguments.cells):
        raise InputError("--template and --cells go together: your workbook, and the table of its cells to fill.")
    results = Results(arguments.out)
    opening, closing = (find_run(results, name) for name in (arguments.opening, arguments.closing))
    method, template = method_of(closing), (arguments.template, arguments.cells) if arguments.template else None
    made = make_return(method.prepare_return, results, opening, closing, template)
    folder, manifest = made.path.resolve(), made.manifest
    if arguments.json:
        print_json(
            {"folder": str(folder)} | {key: manifest[key] for key in manifest if key not in ("outputs", "versions")}
        )
        return 0
    print(for_terminal(_lines(manifest, method.movement_titles())))
    if manifest["template"]:
        print(f"Your template: {folder / manifest['template']['filled']}")
    print(f"Page: {folder / 'report' / 'index.html'}")
    return 0


def _lines(manifest: dict[str, Any], titles: dict[str, str]) -> Iterator[str]:
    dates = f"{manifest['opening']['as_of']} to {manifest['as_of']}"
    yield f"{manifest['network']}, {dates}: {MEASURE_NAMES[manifest['measure']]}"
    for name, risk in manifest["movements"].items():
        is_total = name in ("opening", "closing")
        if is_total or abs(risk) >= 0.5:
            yield f"{titles[name] if is_total else '  ' + titles[name]:<30}{money(risk):>16}"
    yield ""
    assumed = (
        f", of which {money(manifest['assumed'])} is assumed until inspected" if manifest["assumed"] >= 0.5 else ""
    )
    yield f"Delivered: {money(manifest['delivered'])}{assumed}."
    delivery, total = manifest["delivery"], manifest["delivery"]["total"]
    if manifest["period"]:
        yield f"{manifest['period']['name']:<30}" + "".join(f"{title:>16}" for title in _AGAINST_TARGET.values())
        for row in delivery["areas"]:
            yield f"  {row['licence_area']:<28}" + "".join(f"{money(row[name]):>16}" for name in _AGAINST_TARGET)
    elif total.get("target"):
        measure = MEASURE_NAMES[delivery["measure"]]
        yield f"Work delivered {total['delivered_pct']:.1f}% of the target of {money(total['target'])}: {measure}."
    yield f"Queries: {manifest['queries']:,}."
    yield ""
    yield f"Stored return {manifest['id']}"
