"""Times `assetrisk plan` on an invented network of 20 assets a site, without visits and crews and then with them.

python benchmarks/programme.py [SIZE] [--plain-seconds SECONDS]
"""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from timing import ASSETRISK, Timing, latest_manifest, timed

SIZE, BUDGET_PER_ASSET, VISIT_COST = 1_000_000, 200, 2500
MOST_TIMES_LONGER, MOST_GB, WIDEST_GAP_PCT = 2, 4, 1
AREAS = ("Central", "Coastal", "Northern")
CREW_DAYS = "category,crew,days\n,Fitters,4\nPoles,Fitters,0\nPoles,Lines,1.5\nCable,Fitters,0\nCable,Jointers,20\n"
# In each area and year. Each is less than the best plan without them would use.
DAYS_PER_1000_ASSETS = {"Fitters": 2.5, "Lines": 10, "Jointers": 2}


def halve_sites(register: Path) -> int:
    """An invented network has 40 assets at each. Returns how many sites there are now."""
    with duckdb.connect() as connection:
        connection.execute("create table assets as from read_csv(?, all_varchar = true)", [str(register)])
        connection.execute("update assets set site = site || if(rowid % 2 = 0, ' A', ' B')")
        connection.table("assets").write_csv(str(register))
        return len(connection.sql("select distinct site from assets"))


def add_programme(network: Path, size: int) -> None:
    rows = [
        f"{crew},{area},{days * size / 1000:.0f}\n" for crew, days in DAYS_PER_1000_ASSETS.items() for area in AREAS
    ]
    (network / "programme").mkdir()
    (network / "programme/crews.csv").write_text("crew,licence_area,days\n" + "".join(rows), encoding="utf-8")
    (network / "programme/crew_days.csv").write_text(CREW_DAYS, encoding="utf-8")
    with (network / "assetrisk.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n[plan]\nvisit_cost = {VISIT_COST}\n")


def time_plan(title: str, network: Path, size: int) -> tuple[Timing, dict]:
    with TemporaryDirectory() as out:
        flags = ("--budget", BUDGET_PER_ASSET * size, "--as-of", "2026-03-31", "--horizon", 8, "--out", out)
        timing, manifest = timed(*ASSETRISK, "plan", network, *flags), latest_manifest(Path(out))
    plan, planning = manifest["plan"], sum(manifest["seconds"][name] for name in ("candidate_jobs", "investment_plan"))
    print(
        f"{title}: {timing.seconds:.0f} s, of which planning {planning:.0f} s; {timing.cpu_seconds:.0f} s of CPU;",
        end=" ",
    )
    print(f"{timing.peak_gb:.1f} GB; {plan['jobs']:,} jobs, within {plan['gap_pct']:.3f}% of the best", flush=True)
    return timing, plan


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", type=int, default=SIZE)
    parser.add_argument("--plain-seconds", type=float, help="the time without visits or crews, if it is known already")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        network, size = Path(folder) / "network", arguments.size
        timed(*ASSETRISK, "synth", network, "--assets", size)
        print(f"{size:,} assets at {halve_sites(network / 'extracts/assets.csv'):,} sites")
        plain_seconds = arguments.plain_seconds or time_plan("Without", network, size)[0].seconds
        add_programme(network, size)
        timing, plan = time_plan("With visits and crews", network, size)

    crews = plan["programme"]["resources"]
    binding = sum(row["marginal_value"] > 0 for row in crews)
    print(f"{plan['programme']['visits']:,} visits. {binding} of {len(crews)} limits on crews hold the plan back.")
    print(f"Time: {timing.seconds / plain_seconds:.2f} times the plan without. The target is {MOST_TIMES_LONGER}.")
    print(f"Memory: {timing.peak_gb:.1f} GB. The target is {MOST_GB}.")
    print(f"Gap: {plan['gap_pct']:.3f}%. The target is {WIDEST_GAP_PCT}%.")


if __name__ == "__main__":
    main()
