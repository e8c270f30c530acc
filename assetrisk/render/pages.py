"""Renders templates. Everything is escaped unless a template says otherwise."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from assetrisk.common.wording import MEASURE_NAMES, SCENARIO_NAMES, amount, money, percent, plain, plural, short_money
from assetrisk.render.overrides import approval_words, override_rows

# What base.html asks of a run, where there is none.
NO_RUN = {"note": "", "trial": False, "calibration": {"overrides": []}}


def _loader() -> jinja2.BaseLoader:
    """`gas/risk.html` is in that package's `templates` folder. A name with no package is one of the shared parts."""
    folders = Path(__file__).parents[1].glob("*/templates")
    loaders = {folder.parent.name: jinja2.FileSystemLoader(folder) for folder in folders}
    return jinja2.ChoiceLoader([jinja2.PrefixLoader(loaders), loaders["render"]])


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=_loader(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters |= {each.__name__: each for each in (amount, money, percent, plain, plural, short_money)}
    environment.filters["clipped"] = lambda text, most=120: text if len(text or "") <= most else text[:most] + "…"
    environment.globals |= {"MEASURE_NAMES": MEASURE_NAMES, "SCENARIO_NAMES": SCENARIO_NAMES}
    environment.globals |= {"approval_words": approval_words, "override_rows": override_rows}
    # Only the explorer gives it, so a shared template makes its links under `{% if url %}`.
    environment.globals["url"] = None
    return environment


def rendered(template: str, /, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def render(template: str, path: Path, **context: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(rendered(template, **context), encoding="utf-8")
