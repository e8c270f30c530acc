"""The stage that reads the extracts."""

from assetrisk.common.schema import Layout
from assetrisk.extracts.ingest import Ingest
from assetrisk.lineage.sources import trace_sources
from assetrisk.pipeline.stage import INGEST, Output, Stage
from assetrisk.pipeline.step import Step


def ingest_stage(layout: Layout) -> Stage:
    def ingest(step: Step) -> Output:
        loading = Ingest(step.connection, step.inputs, step.settings.config, layout, step.folder)
        loading.run(step.files)
        trace_sources(loading.reshapings).store(step.folder)
        facts = {"place_sources": loading.place_sources}
        return Output(step.store_schema("raw"), facts, manifest={"joins": loading.match_rates})

    return Stage(
        INGEST,
        "Reading the extracts",
        "The extracts in the standard layout, each cell as text with its source and row.",
        ingest,
        settings=("config.extracts", "config.lookups"),
        writes=("raw.*",),
        group="ingest",
        owner="data_owners",
    )
