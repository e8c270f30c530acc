"""Times the explorer's pages beside DuckDB alone, and then puts twenty users on it at once.

python benchmarks/explorer.py [--assets N] [--keep DIR]
"""

import os
import random
import subprocess
import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import quote, urlencode, urlsplit

import duckdb
from timing import ASSETRISK, latest_run, timed

SMALL, REPEATS, USERS, BUSY_SECONDS, MOST_GB = 10_000, 7, 20, 15, 1.5
_SHOWN = (
    "asset_id, asset_register_category, site, quantity, health_score, health_band, pof, cof, criticality_band, risk"
)


@dataclass
class Server:
    address: str
    peak_gb: float = 0

    def get(self, path: str, expected: int = 200) -> None:
        connection = HTTPConnection(self.address, timeout=120)
        connection.request("GET", path)
        answer = connection.getresponse()
        content = answer.read()
        connection.close()
        if answer.status != expected:
            raise OSError(f"{path}: {answer.status} {content[-300:]!r}")


@contextmanager
def serving(out: Path) -> Iterator[Server]:
    command = [*ASSETRISK, "serve", "--out", str(out), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        server = Server(urlsplit(next(word for word in process.stdout.readline().split() if "://" in word)).netloc)
        try:
            yield server
        finally:
            process.terminate()
            server.peak_gb = os.wait4(process.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def published(folder: Path, assets: int) -> Path:
    network, out = folder / f"network-{assets}", folder / f"results-{assets}"
    if not (out / "LATEST").exists():
        timed(*ASSETRISK, "synth", network, "--assets", assets)
        timed(*ASSETRISK, "run", network, "--as-of", "2026-03-31", "--out", out)
    return out


def milliseconds(action: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    action(*arguments)
    return 1000 * (time.perf_counter() - started)


def opened(out: Path) -> duckdb.DuckDBPyConnection:
    database = duckdb.connect()
    database.read_parquet(str(latest_run(out) / "asset_scores.parquet")).create_view("scores")
    database.read_parquet(str(latest_run(out) / "locations.parquet")).create_view("locations")
    return database


def questions(database: duckdb.DuckDBPyConnection) -> dict[str, tuple[str, str]]:
    """Each page's address, and the SQL that asks the same of the run's files."""
    area, site, west, south, east, north = database.sql(
        """select min(licence_area), min(site), min(longitude), min(latitude), max(longitude), max(latitude)
           from scores join locations using (asset_id)"""
    ).fetchall()[0]

    def listed(condition: str) -> str:
        return f"""select count(*), sum(risk) from scores where {condition};
            select {_SHOWN} from scores where {condition} order by risk desc, asset_id limit 50"""

    def mapped(share: float) -> tuple[str, str]:
        middle, half = (
            ((west + east) / 2, (south + north) / 2),
            ((east - west) * share / 2, (north - south) * share / 2),
        )
        edges = [middle[0] - half[0], middle[1] - half[1], middle[0] + half[0], middle[1] + half[1]]
        return (
            f"/api/map?across=50&bounds={','.join(map(str, edges))}",
            f"""select avg(latitude), avg(longitude), count(*), sum(risk), avg(health_score), arg_max(asset_id, risk)
                from locations join scores using (asset_id)
                where longitude between {edges[0]} and {edges[2]} and latitude between {edges[1]} and {edges[3]}
                group by floor(longitude / {half[0] / 25}), floor(latitude / {half[1] / 25})""",
        )

    def searched(text: str) -> tuple[str, str]:
        return f"/search?{urlencode({'q': text})}", listed(f"asset_id ilike '%{text}%' or site ilike '%{text}%'")

    return {
        "search, part of an id": searched("123"),
        "search, part of a site": searched(site[:5]),
        "a filtered list": (
            f"/assets?{urlencode({'licence_area': area, 'asset_register_category': 'LV Poles'})}",
            listed(f"licence_area = '{area}' and asset_register_category = 'LV Poles'"),
        ),
        "a cell": (
            "/assets?health_band=HI4&criticality_band=C2",
            listed("health_band = 'HI4' and criticality_band = 'C2'"),
        ),
        "a map view, the network": mapped(1),
        "a map view, a district": mapped(0.1),
    }


def asset_pages(database: duckdb.DuckDBPyConnection, count: int) -> list[str]:
    """Of assets from all through the files."""
    ids = database.sql(f"select asset_id from scores order by hash(asset_id) limit {count}").fetchall()
    return [f"/assets/{quote(asset_id, safe='')}" for (asset_id,) in ids]


def asset_page_milliseconds(server: Server, database: duckdb.DuckDBPyConnection) -> float:
    return median([milliseconds(server.get, path) for path in asset_pages(database, 2 * REPEATS + 2)][1:])


def crowd(server: Server, paths: list[str]) -> tuple[list[float], list[str]]:
    """Each user asks again as soon as they are answered. One begins by downloading a licence area."""
    times: list[float] = []
    errors: list[str] = []
    ends = time.monotonic() + BUSY_SECONDS

    def use(number: int) -> None:
        chance = random.Random(number)
        path = paths[0] if number == 0 else chance.choice(paths[1:])
        while time.monotonic() < ends:
            try:
                times.append(milliseconds(server.get, path))
            except OSError as error:
                errors.append(str(error))
            path = chance.choice(paths[1:])

    with ThreadPoolExecutor(USERS) as pool:
        list(pool.map(use, range(USERS)))
    return times, errors


def report(name: str, figure: float, most: float, unit: str, why: str = "") -> None:
    print(
        f"{name:<26}{figure:9,.1f} {unit}  at most {most:,.1f}{why}  {'met' if figure <= most else 'MISSED'}",
        flush=True,
    )


def measure(folder: Path, assets: int) -> None:
    small, large = published(folder, min(SMALL, assets)), published(folder, assets)
    with serving(small) as server:
        small_page = asset_page_milliseconds(server, opened(small))
    database = opened(large)
    asked = questions(database)
    with serving(large) as server:
        print(f"{assets:,} assets. The first overview takes {milliseconds(server.get, '/'):,.0f} ms, with start-up.")
        empty = median(milliseconds(server.get, "/no-such-page", 404) for _ in range(REPEATS))
        for name, (path, sql) in asked.items():
            # In turn, since the machine's speed drifts.
            pairs = [
                (milliseconds(server.get, path), milliseconds(lambda sql: database.execute(sql).fetchall(), sql))
                for _ in range(REPEATS)
            ]
            ours, alone = map(median, zip(*pairs, strict=True))
            report(
                name, ours, 3 * alone + empty, "ms", f" (3 × {alone:,.1f} for DuckDB + {empty:.1f} for an empty page)"
            )
        page = asset_page_milliseconds(server, database)
        report("an asset's page", page, 2 * small_page, "ms", f" (2 × {small_page:,.1f} at {min(SMALL, assets):,})")
        area = database.sql("select min(licence_area) from scores").fetchall()[0][0]
        paths = [f"/api/assets.xlsx?{urlencode({'licence_area': area})}", "/", "/?health_band=HI5", "/sites", "/map"]
        paths += ["/owners", "/findings", "/gaps", *(path for path, _ in asked.values()), *asset_pages(database, 6)]
        times, errors = crowd(server, paths)
    print(f"{USERS} users: {len(times):,} answers, in {median(times):,.0f} ms at the median", *errors[:3], sep="\n")
    report("errors", len(errors), 0, "  ")
    report("the server's peak memory", 1000 * server.peak_gb, 1000 * MOST_GB, "MB")


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=1_000_000)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs here, and use them next time")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        measure(arguments.keep or Path(scratch), arguments.assets)
