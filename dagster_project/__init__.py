"""The application: Dagster, dbt and Great Expectations around the assetrisk library."""

import os

# Set before any of the three is imported, and inherited by the processes that Dagster starts.
os.environ.update(DAGSTER_DISABLE_TELEMETRY="1", DBT_SEND_ANONYMOUS_USAGE_STATS="false", GX_ANALYTICS_ENABLED="false")
