"""A method's whole graph: its own stages, those of the library that every method shares, and the application's."""

from functools import cache

from assetrisk.pipeline.graph import Graph
from assetrisk.pipeline.ingest import ingest_stage
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.publishing import publishing_stage
from dagster_project.dbt.lineage import with_column_lineage
from dagster_project.dbt.operator.stage import operator_stage
from dagster_project.dbt.stage import models_stage
from dagster_project.studies_stage import SITE_STUDIES


@cache
def graph_of(method: Method) -> Graph:
    stages = [
        ingest_stage(method.layout),
        with_column_lineage(method, models_stage(method)),
        operator_stage(method),
        *method.stages(),
    ]
    if {*SITE_STUDIES.results, *SITE_STUDIES.after} <= {stage.name for stage in stages}:
        stages.append(SITE_STUDIES)
    return Graph([*stages, publishing_stage(method, stages), *method.stages_after_publishing()])
