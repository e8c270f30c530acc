"""The pipeline's assets, in the order that the data goes."""

from dagster_project.assets.backtest import backtest
from dagster_project.assets.ingest import extracts
from dagster_project.assets.models import dbt_models
from dagster_project.assets.plan import investment_plan
from dagster_project.assets.quality import data_gaps, quality_report
from dagster_project.assets.results import asset_scores, published_run, risk_matrix
from dagster_project.assets.studies import site_studies

CHECKING = [extracts, dbt_models, data_gaps, quality_report]
ALL = [*CHECKING, investment_plan, asset_scores, risk_matrix, backtest, site_studies, published_run]
