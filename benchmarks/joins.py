"""Times ingest of an invented register through two joins, a filter, a part and bands.

python -m benchmarks.joins 100000 1000000 5000000
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from assetrisk.common import warehouse
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.ingest import Ingest
from assetrisk.extracts.inputs import Inputs
from assetrisk.methods.config import parse_config

PLAIN = """
[[extracts.assets]]
files = "plant.csv"
columns.asset_id = "Equipment"
columns.asset_register_category = "Type"
columns.installed = "Year"
"""
JOINED = f"""{PLAIN}
keep.Status = "INST"
joins.gis = {{ on = "Equipment", key = "EQUNR", ignore = "padding" }}
joins.feeders.on = "gis.Circuit"
columns.site = {{ column = "Location", before_last = "-" }}
columns.customers = "feeders.Customers"
columns.asset_type = {{ column = "Rating", bands = [{{ below = 500, label = "<500kVA" }}, {{ label = ">=750kVA" }}] }}
carry.circuit = "gis.Circuit"
[lookups.gis]
files = "gis.csv"
[lookups.feeders]
files = "feeders.csv"
"""


def write_exports(folder: Path, rows: int) -> None:
    tables = {
        "plant": f"""select 10000000 + n as Equipment, 'TX' as Type, 1950 + n % 70 as Year, 100 * (n % 10) as Rating,
            'S' || n // 4 || '-T' || n % 4 as Location, if(n % 20 = 0, 'DLFL', 'INST') as Status
            from range({rows}) as each (n)""",
        "gis": f"""select format('{{:018d}}', 10000000 + n) as EQUNR, 'F' || n // 50 as Circuit
            from range({rows}) as each (n) order by hash(n)""",
        "feeders": f"select 'F' || n as Circuit, n % 3000 as Customers from range({rows // 50 + 1}) as each (n)",
    }
    with warehouse.connect() as connection:
        for name, query in tables.items():
            connection.sql(query).write_csv(str(folder / f"{name}.csv"), header=True)


def seconds_to_ingest(folder: Path, config: str) -> float:
    with TemporaryDirectory() as name, warehouse.connect() as connection:
        scratch, started = Path(name), time.perf_counter()
        Ingest(connection, Inputs(folder, scratch), parse_config(config.encode()), ELECTRICITY, scratch).run()
        return time.perf_counter() - started


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or ["1000000"]):
        with TemporaryDirectory() as exports:
            write_exports(Path(exports), size)
            plain, joined = (seconds_to_ingest(Path(exports), config) for config in (PLAIN, JOINED))
        print(f"{size:>10,} rows: {plain:.1f} s with a column map alone, {joined:.1f} s with the joins")
