models:
  - name: int_pipes
    description: Whether each pipe counts, or why not.
  - name: int_services
    description: Whether each record of services counts, or why not.
  - name: int_cohorts
    description: Whether each ready-made cohort counts, or why not.
  - name: int_repairs
    description: Whether each repair is usable, or why not, and the assets whose rate it bears on.
  - name: int_cohort_values
    description: Whether each of a cohort's own values is usable, or why not.
  - name: int_cohort_work
    description: Whether each row of work is usable, or why not, and its years within the horizon.
  - name: int_gas_doubts
    config: {meta: {grain: [extract_name, record, column_name, rule]}}
    description: Findings on rows that are used, but not as they stand.
  - name: int_completed_cohort_work
    description: Whether each completed job is usable, or why not, and what of it is still in the register.
