import random
import shutil

import pyarrow as pa
from jinja2 import Template

from assetrisk.common import warehouse
from assetrisk.common.labels import label_key
from assetrisk.methods import DEFAULT_METHOD
from dagster_project.dbt.runner import PROJECT, run_dbt


def copy_of_warehouse(example, tmp_path):
    return shutil.copyfile(example.out / "work/warehouse.duckdb", tmp_path / "warehouse.duckdb")


def test_every_data_test_can_fail(example, tmp_path):
    path = copy_of_warehouse(example, tmp_path)
    with warehouse.connect(path) as connection:
        for table in ("assets", "stg_values", "record_counts"):
            connection.execute(f"insert into {table} from {table} limit 1")
        for table in ("condition_records", "oil_samples"):
            connection.execute(f"create table copy as from {table}")
            connection.execute(f"drop {'view' if table == 'condition_records' else 'table'} {table}")
            connection.execute(f"alter table copy rename to {table}")
            connection.execute(f"delete from {table} where record = (select min(record) from {table})")
    assert {
        str(result.status) for result in run_dbt(["test", "--select", "test_type:data"], path, tmp_path, DEFAULT_METHOD)
    } == {"fail"}


def test_sql_and_python_compare_labels_alike():
    chance = random.Random(0)
    texts = ["".join(chance.choices("aZÉ 01.,≤≥<=–\t\u00a0_", k=chance.randrange(9))) for _ in range(3000)]
    macro = Template((PROJECT / "macros/text.sql").read_text(encoding="utf-8")).module.label_key("text")
    with warehouse.connect() as connection:
        keys = connection.from_arrow(pa.table({"text": [*texts, "3.0", "01,00"]})).select(macro).fetchall()
    assert [key for (key,) in keys] == [*map(label_key, texts), "3", "01"]
