"""A gas network's published runs."""

COHORT_RISK = "cohort_risk.parquet"
MEASURES, HISTOGRAMS, STRATEGIES = ("measures.csv", "histograms.csv", "strategies.csv")
PIPE_RATES, PIPE_WORK = "pipe_rates.parquet", "pipe_work.parquet"
RATE_BACKTEST, RANKING_TEST = "rate_backtest.csv", "ranking_test.csv"
