"""The stage that reads the extracts."""

from assetrisk.common.schema import Layout
from assetrisk.extracts.checkpoints import Checkpoints
from assetrisk.extracts.ingest import Ingest
from assetrisk.lineage.sources import trace_sources
from assetrisk.pipeline.stage import INGEST, Output, Stage
from assetrisk.pipeline.step import Step


def ingest_stage(layout: Layout) -> Stage:
    def ingest(step: Step) -> Output:
        earlier = step.earlier(with_the_same_settings=True)
        checkpoints = Checkpoints(step.inputs, step.folder, earlier.folder if earlier else None)
        loading = Ingest(step.connection, step.inputs, step.settings.config, layout, step.folder)
        loaded = loading.run(step.files, checkpoints)
        checkpoints.store()
        trace_sources(loaded.reshapings).store(step.folder)
        facts = {"place_sources": loaded.place_sources}
        return Output(step.store_schema("raw"), facts, manifest={"joins": loaded.match_rates})

    return Stage(
        INGEST,
        "Reading the extracts",
        "The extracts in the standard layout, each cell as text with its source and row.",
        ingest,
        settings=("config.extracts", "config.lookups"),
        writes=("raw.*",),
        is_read_by_path=True,
        group="ingest",
        owner="data_owners",
    )
