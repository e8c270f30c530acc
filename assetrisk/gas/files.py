"""A gas network's published runs."""

COHORT_RISK = "cohort_risk.parquet"
MEASURES, HISTOGRAMS, STRATEGIES = ("measures.csv", "histograms.csv", "strategies.csv")
PIPE_RATES, PIPE_WORK = "pipe_rates.parquet", "pipe_work.parquet"
RATE_BACKTEST, RANKING_TEST = "rate_backtest.csv", "ranking_test.csv"
MEASURE = "monetised_risk"
# The `origin` of work that a plan chose.
FROM_THE_PLAN = "the plan"
# The limit on work that is a cohort's own size, among a plan's options.
USED_UP = "the quantity that a cohort has left"
