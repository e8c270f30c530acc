"""Times `assetrisk return` between two years of an invented network, beside one run of it.

python benchmarks/annual_return.py [SIZE]

The year is a busy one: 2% of assets are replaced and 1% of poles strengthened, 2% have their year corrected, a fifth
of the inspections are repeated, and every asset's customers and load change.
"""

import json
import shutil
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from timing import ASSETRISK, timed

_CLOSING = {
    "assets": """
        select * replace (
            if(lot between 2 and 3, '1985', installed) as installed,
            (try_cast(customers as double) + 1)::varchar as customers,
            (try_cast(load_mva as double) + 0.1)::varchar as load_mva
        )
        from register where lot >= 2
        union all by name
        select asset_id || '-new' as asset_id, asset_register_category, '2026-10-01' as installed,
            licence_area, length_km
        from register where lot < 2""",
    "inspections": """
        from inspections where hash(asset_id) % 100 >= 2
        union all
        select * replace ('2026-11-01' as inspected_on) from inspections where hash(asset_id) % 100 >= 80""",
    "oil_samples": "from oil_samples where hash(asset_id) % 100 >= 2",
    "completed_work": """
        select asset_id, '2026-10-01' as done_on, 'replace' as action, asset_id || '-new' as replaced_by
        from register where lot < 2
        union all
        select asset_id, '2026-10-01', 'Pole strengthening', null
        from register where lot = 99 and asset_register_category like '%Poles'""",
}


def write_closing_year(opening: Path, closing: Path) -> None:
    shutil.copytree(opening, closing)
    with duckdb.connect() as connection:
        for name in ("assets", "inspections", "oil_samples"):
            connection.read_csv(str(opening / "extracts" / f"{name}.csv"), all_varchar=True).create_view(name)
        connection.execute("create view register as select *, hash(asset_id) % 100 as lot from assets")
        for name, query in _CLOSING.items():
            connection.sql(query).select("columns(lambda name: name != 'lot')").write_csv(
                str(closing / "extracts" / f"{name}.csv")
            )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", type=int, default=1_000_000)
    size = parser.parse_args().size
    with TemporaryDirectory() as scratch:
        opening, closing, out = (Path(scratch) / name for name in ("2026/network", "2027/network", "results"))
        timed(*ASSETRISK, "synth", opening, "--assets", size)
        write_closing_year(opening, closing)
        timed(*ASSETRISK, "run", opening, "--as-of", "2026-03-31", "--out", out)
        run = timed(*ASSETRISK, "run", closing, "--as-of", "2027-03-31", "--out", out)
        made = timed(*ASSETRISK, "return", 1, 2, "--json", "--out", out)
    print(f"{size:,} assets, with £{json.loads(made.output)['delivered']:,.0f} delivered")
    for name, timing in (("the closing run", run), ("the return", made)):
        print(f"{name:<16}{timing.seconds:7.1f} s{timing.cpu_seconds:7.1f} CPU s{timing.peak_gb:6.2f} GB")
    is_met = made.seconds <= run.seconds and made.peak_gb <= 3
    print(
        f"The return takes {made.seconds / run.seconds:.2f} runs. Target (1, in 3 GB): {'met' if is_met else 'missed'}."
    )


if __name__ == "__main__":
    main()
