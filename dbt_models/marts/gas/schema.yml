models:
  - name: gas_assets
    description: Every pipe, service record and ready-made cohort, with its cohort and its leakage rate. Removed ones stay, for failure rates.
    data_tests:
      - unique_together:
          name: one_row_per_record
          arguments: {columns: [asset_key]}
  - name: cohorts
    config: {meta: {grain: [cohort_id]}}
    description: The cohorts in service, with their quantity and mean attributes.
  - name: repairs
    description: Every usable repair. One with no stratum is matched to no asset, and counts through the scaling factor.
    data_tests:
      - holds_every_usable_record:
          name: holds_every_usable_repair
          arguments: {of: "ref('int_repairs')"}
  - name: failure_rates
    config: {meta: {grain: [cohort_id, failure_mode, stratum]}}
    description: Failures over exposure, times the scaling factor, as observed. The stage starting_rates pools them and brings them forward.
  - name: exposures
    config: {meta: {grain: [asset_key]}}
    description: The part of the repairs' period for which each asset was in service.
  - name: services_on_mains
    config: {meta: {grain: [main_cohort_id, cohort_id]}}
    description: How many of each cohort of services are on each cohort of mains.
  - name: cohort_values
    description: Each figure that a cohort has of its own, with its origin and its data option. A rate from history is as it was observed.
    data_tests:
      - unique_together:
          name: one_value_per_figure
          arguments: {columns: [cohort_id, name]}
  - name: cohort_work
    config: {meta: {grain: [record, year]}}
    description: Each year of each usable row of work.
  - name: completed_cohort_work
    description: Each usable completed job.
