"""Brings unit costs to the price year of the edition's pounds."""

from assetrisk.common.toml import FILE_NAME
from assetrisk.electricity.config import Prices

# The clean unit costs, among a run's workings.
UNIT_COSTS = "unit_costs"


def cost_factor(prices: Prices, edition_year: str) -> tuple[float, str | None]:
    """What a cost is multiplied by before it is set against risk, and a warning if that is not known."""
    own_year, index = prices.unit_costs, prices.index
    if own_year == edition_year:
        return 1.0, None
    if own_year in index and edition_year in index:
        return index[edition_year] / index[own_year], None
    stated, mend = (
        (f"are at {own_year} prices", "an index for both years") if own_year else ("have no price year", "unit_costs")
    )
    return 1.0, (
        f"Risk is at {edition_year} prices and the costs {stated}, so they are compared as they stand. "
        f"Give {mend} under [prices] in {FILE_NAME}."
    )
