"""The extracts that each method reads."""

from collections.abc import Sequence
from dataclasses import dataclass

from assetrisk.gas_layout import GAS_EXTRACTS
from assetrisk.layout import ATTRIBUTES, EXTRACTS, Column


@dataclass(frozen=True, eq=False)
class Layout:
    """A network needs rows in one of its `registers`. `by_category` columns apply to some categories only."""

    method: str
    extracts: dict[str, dict[str, Column]]
    registers: tuple[str, ...]
    by_category: Sequence[str] = ()
    # Tables of the configuration that only this method reads.
    own_settings: tuple[str, ...] = ()


ELECTRICITY = Layout("electricity", EXTRACTS, ("assets",), ATTRIBUTES, ("delivery", "prices"))
GAS = Layout("gas", GAS_EXTRACTS, ("pipes", "services", "cohorts"), own_settings=("gas",))
LAYOUTS = {layout.method: layout for layout in (ELECTRICITY, GAS)}
# No two methods have an extract of one name.
ALL_EXTRACTS = EXTRACTS | GAS_EXTRACTS
