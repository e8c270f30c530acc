"""The `[gates]` table of `assetrisk.toml`."""

from typing import Annotated, Literal

from pydantic import Field

from assetrisk.common.sections import Amount, Section


class Gates(Section):
    max_asset_errors_pct: Amount = 2
    max_asset_count_drop_pct: Amount = 10
    max_unread_inputs: Annotated[int, Field(ge=0)] | None = None
    max_unusable_cells_pct: Amount | None = None
    max_risk_change_pct: Amount | None = None
    max_drifted_pct: Annotated[Amount, Field(le=100)] | None = None
    stale_sources: Literal["stop", "warn"] = "stop"
