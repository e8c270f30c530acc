"""What the methods' comparisons of two runs share."""

import pandas as pd

MOVERS = 20
# In the order of attribution.
CAUSES = ("removed", "ageing", "condition", "attributes", "calibration", "added")


def band_movement(first: pd.Series, second: pd.Series, bands: list[str]) -> dict[str, dict[str, int]]:
    """Counts by the band in A, then in B."""
    pairs = pd.DataFrame({"a": first, "b": second}).fillna({"a": "added", "b": "removed"})
    counts = pairs.value_counts().unstack(fill_value=0)
    return counts.reindex(index=[*bands, "added"], columns=[*bands, "removed"], fill_value=0).to_dict("index")
