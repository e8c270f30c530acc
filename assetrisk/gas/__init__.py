"""The gas networks' NOMs methodology: risk maps, cohorts, interventions and the reporting measures."""
