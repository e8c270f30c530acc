"""`case`: drafts a scheme's study from a published run, and writes its business case."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from assetrisk.common.errors import InputError
from assetrisk.electricity.plan.prices import cost_factor
from assetrisk.electricity.scheme import find_scheme
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.methods.settings import read_config
from assetrisk.runs.marks import find_run
from assetrisk.runs.store import Results
from dagster_project.business_case import Draft, Terms, slug
from dagster_project.cli.study import finder_of, one_study


def case(arguments: Namespace) -> int:
    cost_of_capital = _cost_of_capital(arguments.cost_of_capital)
    run = find_run(Results(arguments.out), arguments.run)
    if run.method != "electricity":
        raise InputError(
            f"run {run.id} is of a {run.method} network, and a business case is drafted from CNAIM's figures."
        )
    kind, name = next(
        (kind, name) for kind in ("site", "project", "asset") if (name := getattr(arguments, kind)) is not None
    )
    with TemporaryDirectory(prefix="assetrisk-") as scratch:
        stored = StoredInputs(run, Path(scratch))
        factor, warning = cost_factor(read_config(stored).prices, run.manifest["calibration"]["price_year"])
        scheme = find_scheme(run, stored, kind, name, factor)
        path = arguments.draft or arguments.out / "cases" / f"{slug(f'{kind} {scheme.name}')}.toml"
        _save(Draft(run, scheme, Terms(factor, warning, cost_of_capital)).text(), path, arguments.overwrite)
        return one_study(
            Inputs(path.parent, Path(scratch)), path, finder_of(arguments), arguments, draft=str(path.resolve())
        )


def _cost_of_capital(given: list[str] | None) -> tuple[float, str] | None:
    if not given:
        return None
    text, source = given
    try:
        rate = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        rate = -1
    if not 0 <= rate <= 0.5:
        raise InputError(f'--cost-of-capital: "{text}" is not a real rate such as 0.04 or 4%.')
    if not source.strip():
        raise InputError("--cost-of-capital: say where the rate comes from, after it.")
    return rate, source


def _save(text: str, path: Path, overwrites: bool) -> None:
    content = text.encode("utf-8")
    if path.exists() and path.read_bytes() != content and not overwrites:
        raise InputError(
            f"{path}: another draft is there, which may have your edits. Run it with `assetrisk study`, name another "
            "file with --draft, or give --overwrite."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
