"""What the fork server does once, so that the processes forked from it need not. It must start no thread."""

import gc

from dagster_project.cli import collect_garbage_seldom

collect_garbage_seldom()

import dbt.adapters.duckdb  # noqa: E402
import dbt.cli.main  # noqa: E402, F401

from dagster_project import definitions, suites  # noqa: E402, F401
from dagster_project.pipeline import pipeline  # noqa: E402
from tests.pipeline import forked  # noqa: E402, F401

pipeline()
suites.batch_definition()
gc.freeze()
