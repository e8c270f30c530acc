"""What the operator's models may not do, tried on a small warehouse, with files and a server of the test's own."""

import socket

import duckdb
import pytest

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from dagster_project.dbt.operator import database
from dagster_project.dbt.operator.files import find_model_files
from dagster_project.dbt.operator.project import read_project
from tests.support import write_files

MANIFEST = {"nodes": {"assets": {"resource_type": "model", "name": "assets"}}, "sources": {}}
PRIVATE = "invented-private-text"


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    path = tmp_path_factory.mktemp("ours") / "warehouse.duckdb"
    with warehouse.connect(path) as connection:
        connection.execute("create table assets as from (values ('P2', 2), ('P1', 1), ('P3', null)) as rows(id, age)")
    return path


@pytest.fixture
def build(ours, tmp_path):
    """Returns each test's failures. Whatever happens, the warehouse is as it was."""

    def build_(files):
        folder = write_files(tmp_path / "network", {f"models/{name}": text for name, text in files.items()})
        inputs = Inputs(folder, tmp_path)
        project = read_project(inputs, find_model_files(inputs), MANIFEST)
        with database.confined_database(ours, project.our_tables, tmp_path) as connection:
            for model in project.models:
                database.build(connection, model)
                database.write_model(connection, model, tmp_path / "model.parquet")
            return {test.name: database.count_failures(connection, test) for test in project.tests}

    before = ours.read_bytes()
    yield build_
    assert ours.read_bytes() == before


def described(yml, sql="from {{ ref('assets') }}"):
    return {"m.sql": sql, "s.yml": f"models: [{{name: m, {yml}}}]"}


def hooked(hook):
    return {"m.sql": f"{{{{ config(post_hook={hook!r}) }}}} from {{{{ ref('assets') }}}}"}


def contracted(age):
    return described(f"config: {{contract: {{enforced: true}}}}, columns: [{{name: id, data_type: text}}, {age}]")


REFUSALS = [
    ("{{ env_var('HOME') }}", "m.sql: env_var is not available"),
    ("{% if adapter is defined %}{{ adapter }}{% endif %} select 1", "adapter is not available"),
    ("{{ modules.datetime }}{{ run_query('select 1') }}", "modules is not available"),
    ("{{ ref.__globals__ }}", "m.sql, line 1: access to attribute '__globals__'"),
    ("{{ '{0.__class__}'.format(this) }}", "is unsafe"),
    ("{{ (ref | attr('__closure__')) }}", "is unsafe"),
    ("{% include 'other.txt' %}", "cannot include or import"),
    ("{% raw %}{{ env_var('HOME') }}{% endraw %}", "{{ cannot stand here"),
    ("{{ '{' }}{{ ref('assets') }}", "cannot stand here"),
    ("{% for _ in range(99999) %}{{ this }}{% endfor %}", "more than 1,000,000 characters"),
    ("{% macro again() %}{{ again() }}{% endmacro %}{{ again() }}", "recursion"),
    ("select 1\n{% if %}", "m.sql, line 2: Expected an expression"),
    ("from {{ ref('asets') }}", 'there is no model "asets". Did you mean "assets"?'),
    ("from {{ ref('m') }}", "in a circle: m reads m"),
    ("from assets", "Name each table with ref() or source()"),
    ("select 1); drop table x; select (1", "it must be one SELECT"),
    ("select interval 1 day as gap", "m.sql: "),
    (
        "{{ config(materialized='external') }}",
        "materialized: it should be 'table', 'view' or 'ephemeral', not \"external\"",
    ),
    ("{{ config(sql_header='select 1;') }}", 'm.sql, config: unknown key "sql_header"'),
    ("select current_setting('http_proxy')", "current_setting is not allowed"),
    ('from system.main."ENABLE_profiling"()', "ENABLE_profiling is not allowed"),
    ("from \"query\" -- x\n ('select 1')", "query is not allowed"),
    ("with x as (/**/ copy (select 1) to 'x.csv') from x", "copy is not allowed"),
    ("select '{{ '\\ud800' }}'", "a character that is not text"),
    (b"select '\xff'", "must be saved as UTF-8"),
    (hooked("delete from {{ ref('assets') }}"), "read-only"),
    (hooked("select 1; set threads = 2"), 'm.sql, post_hook: "set threads = 2" is not allowed'),
    (hooked("/* /* */ select */ detach warehouse"), "is not allowed"),
    (hooked("create secret (type http, provider env)"), "is not allowed"),
    (hooked("{{ env_var('HOME') }}"), "m.sql, post_hook: env_var is not available"),
    (described("description: \"{{ env_var('HOME') }}\""), "s.yml, models.1.description: {{ cannot stand"),
    (described("config: {grants: {select: [all]}}"), 's.yml, m, config: unknown key "grants"'),
    (described("versions: []"), 'unknown key "versions"'),
    (described("tests: [], data_tests: []"), "tests is given in two spellings"),
    (described("tests: [], tests: []"), "s.yml, line 1: tests is given twice"),
    (described("description: &a x, config: *a"), "aliases are not read"),
    (described("description: !!python/name:os.getcwd ''"), "could not determine a constructor"),
    (described("tests: [dbt_utils.recency]"), 'there is no test "dbt_utils.recency"'),
    (described("tests: [{unique: {column_name: id, store_failures: true}}]"), 'unknown key "store_failures"'),
    (described("tests: [{unique: {column_name: height}}]"), "s.yml, test unique_m_height: Binder Error"),
    (described("columns: [{name: id, constraints: [{type: unique}]}]"), "constraints hold only on a table with"),
    (described("config: {contract: {enforced: true}}"), "a contract needs every column"),
    (contracted("{name: age, data_type: date}"), "age is INTEGER in the model, and DATE in the contract"),
    (contracted("{name: years, data_type: int}"), "years is missing in the model"),
    (contracted("{name: age, data_type: int, constraints: [{type: not_null}]}"), "m.sql, contract: Constraint Error"),
    ({"m.sql": "", "s.yml": "sources: []"}, 's.yml: unknown key "sources"'),
    ({"m.sql": "", "s.yml": "models: [{name: assets}]"}, 'you have no model "assets"'),
    ({"m.py": "def model(dbt, session): ..."}, "m.py: Python models are not run"),
    ({"Assets.sql": ""}, "one of assetrisk's own models"),
    ({"my model.sql": ""}, "a name is letters, digits and underscores"),
    ({"m.sql": "", "old/M.sql": ""}, "models/m.sql has the same name"),
    ({"m.sql": "from {{ ref('n') }}", "n.sql": "{{ config(enabled=false) }}"}, "ref('n'), which is disabled"),
]


@pytest.mark.parametrize(("files", "message"), REFUSALS, ids=[message[:30] for _, message in REFUSALS])
def test_it_is_refused_by_name(build, files, message):
    with pytest.raises(InputError) as refusal:
        build(files if isinstance(files, dict) else {"m.sql": files})
    assert str(refusal.value).startswith("models/") and message in str(refusal.value)


def test_each_generic_test_can_fail(build):
    columns = """columns: [{name: age, tests: [not_null, unique, {accepted_values: {values: [2], quote: false}},
        {relationships: {to: "ref('assets')", field: age + 1}}, {not_null: {where: id < 'P3'}}]}],
        tests: [{unique_together: {columns: [id, age]}}]"""
    # Each row twice: ages 1, 2 and null.
    assert build(described(columns, "select assets.* from {{ ref('assets') }}, range(2) -- the query\n-- copy")) == {
        "not_null_m_age": 2,
        "not_null_m_age_2": 0,
        "unique_m_age": 2,
        "accepted_values_m_age": 1,
        "relationships_m_age": 2,
        "unique_together_m_id_age": 3,
    }


def test_the_database_itself_reaches_no_file_server_or_variable(ours, tmp_path, monkeypatch):
    """With none of the checks on the SQL's text in front of it."""
    private = write_files(tmp_path / "private", {"notes.csv": f"note\n{PRIVATE}\n"})
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        for name in ("HTTP_PROXY", "http_proxy"):
            monkeypatch.setenv(name, f"{url}/{PRIVATE}")
        monkeypatch.setenv("HOME", str(tmp_path / PRIVATE))
        with database.confined_database(ours, [], tmp_path) as connection:
            for sql in (
                f"from '{private}/notes.csv'",
                f"from glob('{private}/*')",
                f"from read_blob('{ours}')",
                f"copy (select 1) to '{private}/new.csv'",
                f"attach '{ours}' as ours",
                f"from read_text('{url}/notes.csv')",
                f"install httpfs from '{url}'",
                "set enable_external_access = true",
                "select getenv('HOME')",
            ):
                with pytest.raises(duckdb.Error, match=r"Permission|locked|getenv does not exist|httpfs"):
                    connection.execute(sql).fetchall()
            assert PRIVATE not in str(connection.sql("from duckdb_settings()").fetchall())
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert [path.name for path in private.iterdir()] == ["notes.csv"]
