"""Drafts mapping rows for the labels that have none. Nothing here is ever applied."""

import pandas as pd

from assetrisk.common import warehouse


def unmapped_values(connection: warehouse.Connection) -> pd.DataFrame:
    """In the columns of `mappings/values.csv`, and no others, so that rows can be pasted as they are."""
    return connection.sql(
        """select column_name as "column", cell as value,
               regexp_extract(min(detail), '^Did you mean "(.*)"', 1) as standard_value
           from stg_labels inner join stg_cells using (extract_name, column_name, context, cell)
           where rule is not null group by all order by sum(occurrences) desc, 1, 2"""
    ).df()
