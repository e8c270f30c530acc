"""Extracts from a real PostgreSQL."""

import sqlite3
from contextlib import closing
from datetime import date

import pandas as pd
import psycopg
import pytest

from assetrisk.common.errors import InputError, SourceUnavailable
from assetrisk.extracts import limits
from assetrisk.extracts.database import write_query_result
from tests import postgres
from tests.support import run_files

ROWS = 306


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    """A query is then fetched 200 rows at a time."""
    monkeypatch.setattr(limits, "BATCH_ROWS", 1000)


@pytest.fixture(scope="module")
def port():
    with postgres.server() as port:
        with psycopg.connect(postgres.url(port)) as connection:
            connection.execute(
                f"""create table plant as
                    select 10000000000 + n as equipment, 'HV Sub Cable' as kind, timestamp '1988-04-01 12:00' as start,
                        1.234::numeric(9, 3) as km, n % 2 = 0 as landlocked, '10% :off' as site, n
                    from generate_series(1, {ROWS}) as n"""
            )
        yield port


def source(query, url_env="PLANT_URL"):
    return f"""[[extracts.assets]]
url_env = "{url_env}"
query = "{query}"
columns = {{ asset_id = "equipment", asset_register_category = "kind", installed = "start", length_km = "km" }}
"""


def config(query):
    return {"assetrisk.toml": source(query) + "[retry]\nwait_seconds = 0\n"}


def assert_no_password(folder, *texts):
    contents = [path.read_bytes() for path in folder.rglob("*") if path.is_file()] + [text.encode() for text in texts]
    assert not any(b"s3cret" in content or b"Pa55" in content for content in contents)


@pytest.fixture(scope="module")
def outcome(tmp_path_factory, port):
    """Two queries. The second is of a session with other settings, and has the awkward types."""
    awkward = (
        "select decode('00FF10AB', 'hex') as equipment, kind, km, "
        "timestamptz '2021-04-01 00:00 Europe/London' as start, "
        "date 'infinity' as removed_on, timestamptz '-infinity' as checked, point(1, 2) as geom, "
        "repeat('01', 40000) as outline, decode(repeat('01', 40000), 'hex') as shape from plant limit 1"
    )
    sources = source("select * from plant where site like '10% :off' order by n") + source(awkward, "OTHER_URL")
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(limits, "BATCH_ROWS", 1000)
        monkeypatch.setenv("PLANT_URL", postgres.url(port))
        monkeypatch.setenv("OTHER_URL", postgres.url(port) + "?options=-ctimezone%3DUTC%20-cdatestyle%3DSQL,MDY")
        return run_files(tmp_path_factory.mktemp("queries"), {"assetrisk.toml": sources})


def test_a_query_is_read_whole_with_its_types(outcome):
    assets = outcome.clean("assets").set_index("asset_id")
    assert len(assets) == ROWS + 1
    last = assets.loc[str(10_000_000_000 + ROWS), ["installed", "length_km", "landlocked", "source_row"]]
    assert list(last) == [date(1988, 4, 1), 1.234, "yes", ROWS + 1]
    assert_no_password(outcome.out, outcome.stdout, outcome.stderr)


def test_zones_infinity_bytes_and_geometry(outcome):
    asset = outcome.clean("assets").set_index("asset_id").loc["00ff10ab"]
    assert asset.installed == date(2021, 4, 1) and pd.isna(asset.removed_on)
    assert outcome.issues.query("severity != 'info'").empty


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("select *, 1 / (300 - n) as fails from plant", "failed after 200 rows: division by zero"),
        (
            "select *, case when n = 300 then pg_terminate_backend(pg_backend_pid()) end from plant",
            "failed after 200 rows",
        ),
        ("select * from no_such_table", 'relation "no_such_table" does not exist'),
        ("select 's3cret/' || 'Pa55' as text, ('s3cret/' || 'Pa55')::int", '"***"'),
    ],
)
def test_a_query_that_fails_publishes_nothing(tmp_path, port, monkeypatch, query, cause):
    monkeypatch.setenv("PLANT_URL", postgres.url(port))
    outcome = run_files(tmp_path, config(query))
    assert outcome.status == 2 and outcome.published_nothing
    assert cause in outcome.stderr and "PLANT_URL" in outcome.stderr


@pytest.mark.parametrize(
    ("password", "cause"),
    [
        ("s3cret-wrong", "password authentication failed"),
        ("s3cret@Pa55", "write @ as %40"),
        (None, "is not set"),
    ],
)
def test_an_unusable_url_is_not_shown(tmp_path, port, monkeypatch, password, cause):
    if password:
        monkeypatch.setenv("PLANT_URL", postgres.url(port, password))
    outcome = run_files(tmp_path, config("select * from plant"))
    assert outcome.status == 2 and cause in outcome.stderr
    assert_no_password(outcome.out, outcome.stdout, outcome.stderr)


def test_a_source_that_is_down_stops_the_run_without_a_traceback(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("PLANT_URL", postgres.url(postgres.free_port()))
    outcome = run_files(tmp_path, config("select 1"), whole_job=True)
    assert outcome.status == 2 and "refused" in outcome.stderr and len(outcome.stderr.splitlines()) == 1
    # Nor did a logger write past `sys.stderr`.
    assert capfd.readouterr() == ("", "") and outcome.published_nothing
    assert_no_password(outcome.out, outcome.stdout, outcome.stderr)


def test_only_what_may_pass_is_worth_asking_again(tmp_path, port, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "plant.db")) as connection:
        connection.execute("create table plant (id)")
    cases = {
        (postgres.url(port), "select pg_terminate_backend(pg_backend_pid())"): SourceUnavailable,
        (postgres.url(postgres.free_port()), "select 1"): SourceUnavailable,
        (postgres.url(port), "selec 1"): InputError,
        (postgres.url(port, "wrong"), "select 1"): InputError,
        (postgres.url(port) + "2", "select 1"): InputError,
        (f"sqlite:///{tmp_path}/plant.db", "select * from plants"): InputError,
        (f"sqlite:///{tmp_path}/plants.db", "select * from plant"): InputError,
    }
    for (url, query), kind in cases.items():
        monkeypatch.setenv("PLANT_URL", url)
        with pytest.raises(InputError) as refusal:
            write_query_result("PLANT_URL", query, "assets", tmp_path / "result.parquet")
        assert refusal.type is kind, refusal.value
    assert "plants.db, and there is no such file" in str(refusal.value) and not (tmp_path / "plants.db").exists()
