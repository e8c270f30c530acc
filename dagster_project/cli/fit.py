"""The `fit` commands. None of them touches a results folder."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.reliability.applying import lifetime_model
from assetrisk.reliability.checking import check_model
from assetrisk.reliability.curves import Weibull
from assetrisk.reliability.judgement import grade_table, weibull_from_experts
from assetrisk.reliability.lifetimes import fit_lifetimes
from assetrisk.reliability.models import Model, load_model
from assetrisk.reliability.pages.checking import check_view
from assetrisk.reliability.pages.judgement import defaults_view, experts_view, grades_view
from assetrisk.reliability.pages.lifetimes import lifetimes_view
from assetrisk.reliability.pages.rates import rates_view
from assetrisk.reliability.pages.replacement import replacement_view
from assetrisk.reliability.pages.views import View, as_text, write_page
from assetrisk.reliability.published import default_model, default_models
from assetrisk.reliability.rates import fit_rates
from assetrisk.reliability.replacement import plan_replacement
from assetrisk.reliability.summaries import plain_data
from dagster_project.cli.results import print_json

_READING = ("decimal", "sheet", "encoding", "separator", "header_row")
_REGRESSION = ("by", "covariates", "labels", "confidence")
_LIVES = (
    "age",
    "failed",
    "entry",
    "in_service",
    "installed",
    "left",
    "status",
    "since",
    "until",
    "id",
    "count",
    "date_order",
)


def lifetimes(arguments: Namespace) -> int:
    _check_outputs(arguments, arguments.file)
    fit = fit_lifetimes(arguments.file, **_flags(arguments, *_LIVES, *_REGRESSION, "years"))
    return _deliver(arguments, lifetimes_view(fit), fit.to_dict(), fit.model)


def rates(arguments: Namespace) -> int:
    _check_outputs(arguments, arguments.file)
    fit = fit_rates(arguments.file, **_flags(arguments, *_REGRESSION, "age", "count", "exposure", "form"))
    return _deliver(arguments, rates_view(fit), fit.to_dict(), fit.model)


def check(arguments: Namespace) -> int:
    _check_outputs(arguments, arguments.file)
    result = check_model(_given_model(arguments), arguments.file, **_flags(arguments, *_LIVES, "confidence"))
    return _deliver(arguments, check_view(result), result.to_dict(), result.model)


def replacement(arguments: Namespace) -> int:
    _check_outputs(arguments, arguments.file)
    flags = _flags(arguments, *_LIVES, "planned_cost", "failure_cost", "discount_rate", "years")
    plan = plan_replacement(_given_model(arguments), arguments.file, **flags)
    return _deliver(arguments, replacement_view(plan), plan.to_dict(), plan.model)


def experts(arguments: Namespace) -> int:
    _check_outputs(arguments)
    model = weibull_from_experts(arguments.ages, arguments.percents)
    assert isinstance(model.curve, Weibull)
    content = {"shape": model.curve.shape, "scale": model.curve.scale_years, **model.about}
    return _deliver(arguments, experts_view(model), content, model)


def grades(arguments: Namespace) -> int:
    model = _given_model(arguments)
    if not isinstance(model.curve, Weibull):
        raise InputError(f"{arguments.model}: its form is {model.curve.form}, and an effective age needs a Weibull.")
    table = grade_table(model.curve, arguments.grades, arguments.percents)
    return _show(arguments, grades_view(model.curve, table), {"curve": model.curve, "grades": table})


def defaults(arguments: Namespace) -> int:
    return _show(arguments, defaults_view(default_models()), default_models())


def _given_model(arguments: Namespace) -> Model:
    if arguments.model is None:
        if len(arguments.weibull) != 2:
            raise InputError("--weibull: give a shape and a scale in years, such as 3.5,80.")
        return lifetime_model(Weibull(*arguments.weibull))
    is_file = Path(arguments.model).suffix or Path(arguments.model).is_file()
    return load_model(arguments.model) if is_file else default_model(arguments.model)


def _flags(arguments: Namespace, *own: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in (*_READING, *own)}


def _check_outputs(arguments: Namespace, records: Path | None = None) -> None:
    model = vars(arguments).get("save") or vars(arguments).get("model")
    paths = [Path(path).resolve() for path in (records, model, arguments.html) if path]
    if len(set(paths)) < len(paths):
        raise InputError("The records, the model and --html must be different files, or one would be written over.")


def _show(arguments: Namespace, view: View, content: dict[str, Any]) -> int:
    if arguments.json:
        print_json(plain_data(content))
    else:
        print(as_text(view))
    return 0


def _deliver(arguments: Namespace, view: View, content: dict[str, Any], model: Model) -> int:
    if saved := vars(arguments).get("save"):
        model.save(saved)
    if arguments.html:
        write_page(view, model.source, arguments.html)
    _show(arguments, view, content)
    if not arguments.json:
        print(f"\nPage: {arguments.html.resolve()}" if arguments.html else "\nAdd --html FILE for a page with plots.")
        if saved:
            print(f"Model ({model.curve.form}): {saved.resolve()}")
    return 0
