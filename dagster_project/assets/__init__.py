"""The pipeline's assets, in the order that the data goes."""

from dagster_project.assets.ingest import extracts
from dagster_project.assets.models import dbt_models
from dagster_project.assets.plan import investment_plan
from dagster_project.assets.quality import data_gaps, quality_report
from dagster_project.assets.results import asset_scores, published_run, risk_matrix

CHECKING = [extracts, dbt_models, data_gaps, quality_report]
ALL = [*CHECKING, investment_plan, asset_scores, risk_matrix, published_run]
