"""A gas return's files, and its movements in the order in which they are taken."""

COHORTS, JOBS, DELIVERED, PLANNED = "cohort_movements.csv", "jobs.csv", "delivery.csv", "planned_work.csv"
TITLES = {
    "opening": "Opening",
    "prices": "New price year",
    "deterioration": "Deterioration",
    "replacement": "Replacement",
    "refurbishment": "Refurbishment",
    "faults": "Work after faults",
    "reinforcement": "Reinforcement",
    "connections": "Connections",
    "disposals": "Disposals",
    "other_work": "Other work",
    "late_work": "Work of earlier years",
    "unexplained": "Left with no job",
    "new_assets": "New assets, less as credited",
    "starting_rates": "New starting rates",
    "data_cleansing": "Changed attributes",
    "calibration": "Calibration",
    "closing": "Closing",
}
DELIVERY = ["replacement", "refurbishment"]
# A job for condition is delivery.
OF_DRIVER = {"fault": "faults", "reinforcement": "reinforcement", "connection": "connections", "disposal": "disposals"}
