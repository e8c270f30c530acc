"""How figures and their names are written for people."""

from typing import Any

MEASURE_NAMES = {
    "sum_over_assets": "Sum over assets",
    "in_year_risk": "In-year risk (matrices)",
    "long_term_risk": "Long-term risk (matrices)",
    "monetised_risk": "Monetised risk",
}
SCENARIO_NAMES = {
    "current": "Now",
    "future": "At the horizon",
    "future_with_interventions": "At the horizon, with interventions",
}
# The origin of a printed figure that follows from an overridden one.
RECOMPUTED = "recomputed from the overrides"


def money(pounds: float | None) -> str:
    return "–" if pounds is None else f"{'−' if pounds <= -0.5 else ''}£{abs(pounds):,.0f}"


def short_money(pounds: float | None) -> str:
    """Three significant figures, for headlines and charts."""
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if pounds is not None and abs(pounds) >= 0.9995 * size:
            return f"{'−' if pounds < 0 else ''}£{float(f'{abs(pounds) / size:.3g}'):,g}{suffix}"
    return money(pounds)


def amount(quantity: float | None) -> str:
    return "–" if quantity is None else f"{quantity:,.1f}".removesuffix(".0")


def percent(value: float | None) -> str:
    """Never rounds up to 100%, which would say that nothing is wrong. A sum's last digits do not count."""
    return "–" if value is None else f"{min(value, 99.9) if round(value, 9) < 100 else value:.1f}%"


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def plain(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


def n(value: Any) -> str:
    """A number as the worked examples print it."""
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.6g}" if abs(value) < 1e5 else f"{value:,.0f}"
