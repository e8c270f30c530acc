"""The movements, in the order that they are taken."""

OPENING, CLOSING = "opening", "closing"
TITLES = {
    OPENING: "Opening position",
    "not_scored": "Set aside for an error",
    "corrections": "Corrections to assetrisk",
    "data_cleansing": "Data cleansing",
    "deterioration": "Deterioration",
    "network_change": "Network change",
    "calibration": "Calibration",
    "replacement": "Replacement",
    "refurbishment": "Refurbishment",
    "faults": "Faults",
    "reinforcement": "Reinforcement",
    "connections": "Connections",
    "disposals": "Disposals",
    "other_work": "Other work",
    "late_work": "Work reported late",
    "unexplained": "Unexplained",
    CLOSING: "Closing position",
}
MOVEMENTS = list(TITLES)
CHANGES = MOVEMENTS[1:-1]
DELIVERY = ["replacement", "refurbishment"]
# The driver of the work that counts towards a target. Each other driver has a movement of its own.
CONDITION = "condition"
MOVEMENT_OF_DRIVER = {
    "fault": "faults",
    "reinforcement": "reinforcement",
    "connection": "connections",
    "disposal": "disposals",
    "other": "other_work",
}
# Values that really move from year to year. A change in any other is taken for a correction.
NETWORK_VALUES = ["customers", "kva_per_customer", "load_mva", "utilisation_pct", "daily_taps", "network_secure"]
