"""Takes a network as far as its typed values, which costs a fraction of a whole run."""

from datetime import date
from functools import cached_property

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.pipeline.context import Request
from assetrisk.pipeline.stage import INGEST, MODELS, REFERENCE
from assetrisk.pipeline.step import WAREHOUSE_FILE
from dagster_project.refresh import start_refresh
from tests.support import AS_OF, write_files
from tests.without_frameworks import without_frameworks


class Typed:
    """Raises `InputError` where a run would exit 2."""

    def __init__(self, folder, out):
        with without_frameworks(), start_refresh(Request(folder, out, as_of=date.fromisoformat(AS_OF))) as refresh:
            results = [refresh.run_stage(refresh.method, name) for name in (INGEST, REFERENCE, MODELS)]
            records = [refresh.runner.context.settings_inputs, *(result.inputs for result in results)]
            self.calibration = refresh.settings.calibration
        assert not results[-1].failed_gates
        self.path = results[-1].folder / WAREHOUSE_FILE
        # The findings on mappings, overrides and sheets, which the quality stage adds to the rest.
        self.notes = [note for record in records for note in record["notes"]]

    def table(self, query):
        with warehouse.connect(self.path) as connection:
            return connection.sql(f"from {query}").to_arrow_table().to_pandas()

    @cached_property
    def assets(self):
        return self.table("assets").set_index("asset_id")

    @cached_property
    def issues(self):
        return self.table('data_issues order by source, "row"')

    @property
    def faults(self) -> pd.DataFrame:
        return self.issues.query("severity != 'info'")


def typed_files(tmp_path, files):
    return Typed(write_files(tmp_path / "network", files), tmp_path / "results")
