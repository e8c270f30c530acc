{{ typed('cohort_values') }}
