"""`[period]` in `assetrisk.toml`, which gas shares."""

from assetrisk.runs.period import Period as Period
