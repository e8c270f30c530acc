"""The pipeline's assets, in the order that the data goes."""

from importlib import import_module

import dagster as dg

from assetrisk.layouts import Layout
from dagster_project.assets.ingest import ingest_assets
from dagster_project.assets.models import model_assets
from dagster_project.assets.publish import publishing_asset
from dagster_project.assets.quality import quality_asset


def assets_of(layout: Layout) -> tuple[list[dg.AssetsDefinition], list[dg.AssetsDefinition]]:
    """Those that check the data, and those that go on to publish.

    The module named for the method gives its `data_gaps`, its suite of `GATES` and its `CALCULATIONS`.
    """
    own = import_module(f"{__name__}.{layout.method}")
    checking = [ingest_assets(layout), model_assets(layout), own.data_gaps, quality_asset(own.GATES)]
    return checking, [*own.CALCULATIONS, publishing_asset(own.CALCULATIONS)]
