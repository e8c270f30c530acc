"""The operator's own models and tests, from `FOLDER/models/`.

They are written as for dbt, but a run never hands them to dbt, whose Jinja can reach files and the environment.
"""
