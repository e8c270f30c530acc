{{ typed('completed_cohort_work') }}
