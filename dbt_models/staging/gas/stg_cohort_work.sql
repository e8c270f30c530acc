{{ typed('cohort_work') }}
