"""Learning from failures: lifetimes, rates, a back-test of CNAIM, and models for when there are no records.

Only `fit_lifetimes` and `fit_rates` need the extra "fit". docs/failures.md describes each name.
"""

from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from assetrisk.reliability.backtest.results import back_test as back_test
    from assetrisk.reliability.checking import check_model as check_model
    from assetrisk.reliability.curves import Weibull as Weibull
    from assetrisk.reliability.intervals import failure_rate as failure_rate
    from assetrisk.reliability.judgement import effective_age as effective_age
    from assetrisk.reliability.judgement import weibull_from_experts as weibull_from_experts
    from assetrisk.reliability.lifetimes import fit_lifetimes as fit_lifetimes
    from assetrisk.reliability.models import Model as Model
    from assetrisk.reliability.models import load_model as load_model
    from assetrisk.reliability.published import default_model as default_model
    from assetrisk.reliability.rates import fit_rates as fit_rates
    from assetrisk.reliability.replacement import plan_replacement as plan_replacement

__all__ = [
    "Model",
    "Weibull",
    "back_test",
    "check_model",
    "default_model",
    "effective_age",
    "failure_rate",
    "fit_lifetimes",
    "fit_rates",
    "load_model",
    "plan_replacement",
    "weibull_from_experts",
]


def __getattr__(name: str) -> Any:
    """Each is imported when first used, so that a run which only loads a saved model pays for nothing else."""
    module: ModuleType
    match name:
        case "Model" | "load_model":
            from assetrisk.reliability import models

            module = models
        case "Weibull":
            from assetrisk.reliability import curves

            module = curves
        case "back_test":
            from assetrisk.reliability.backtest import results

            module = results
        case "default_model":
            from assetrisk.reliability import published

            module = published
        case "effective_age" | "weibull_from_experts":
            from assetrisk.reliability import judgement

            module = judgement
        case "failure_rate":
            from assetrisk.reliability import intervals

            module = intervals
        case "fit_lifetimes":
            from assetrisk.reliability import lifetimes

            module = lifetimes
        case "fit_rates":
            from assetrisk.reliability import rates

            module = rates
        case "check_model":
            from assetrisk.reliability import checking

            module = checking
        case "plan_replacement":
            from assetrisk.reliability import replacement

            module = replacement
        case _:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(module, name)
