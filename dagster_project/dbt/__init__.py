"""The dbt project, run in this process as a stage."""
