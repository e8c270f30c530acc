{{ typed('cohorts') }}
