"""Learning from failures: lifetimes, rates, a back-test of CNAIM, and models for when there are no records.

Only `fit_lifetimes` and `fit_rates` need the extra "fit". docs/failures.md describes each name.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from assetrisk.reliability.backtest.results import back_test as back_test
    from assetrisk.reliability.curves import Weibull as Weibull
    from assetrisk.reliability.intervals import failure_rate as failure_rate
    from assetrisk.reliability.judgement import effective_age as effective_age
    from assetrisk.reliability.judgement import weibull_from_experts as weibull_from_experts
    from assetrisk.reliability.lifetimes import fit_lifetimes as fit_lifetimes
    from assetrisk.reliability.models import Model as Model
    from assetrisk.reliability.models import load_model as load_model
    from assetrisk.reliability.published import default_model as default_model
    from assetrisk.reliability.rates import fit_rates as fit_rates

# Each is imported when first used, so that a run which only loads a saved model pays for nothing else.
_HOMES = {
    "Model": "models",
    "Weibull": "curves",
    "back_test": "backtest.results",
    "default_model": "published",
    "effective_age": "judgement",
    "failure_rate": "intervals",
    "fit_lifetimes": "lifetimes",
    "fit_rates": "rates",
    "load_model": "models",
    "weibull_from_experts": "judgement",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
