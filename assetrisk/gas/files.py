"""A gas network's published runs."""

COHORT_RISK = "cohort_risk.parquet"
MEASURES, HISTOGRAMS, STRATEGIES = ("measures.csv", "histograms.csv", "strategies.csv")
