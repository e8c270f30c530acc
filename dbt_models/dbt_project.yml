name: assetrisk
profile: assetrisk

model-paths: [staging, intermediate, marts]
macro-paths: [macros]

flags:
  send_anonymous_usage_stats: false
  require_generic_test_arguments_property: true

# The variables come from the method's schema. Nothing of the operator's passes through
# Jinja: their settings and mappings are tables in the `reference` schema.
models:
  +materialized: table
  # A run builds the models that every method shares, and those of its own method.
  assetrisk:
    +enabled: "{{ (var('method') == 'electricity') | as_bool }}"
    gas:
      +enabled: "{{ (var('method') == 'gas') | as_bool }}"
    stg_cells: &shared {+enabled: true}
    stg_dates: *shared
    stg_labels: *shared
    stg_numbers: *shared
    stg_values: *shared
    int_set_aside: *shared
    int_value_findings: *shared
    data_issues: *shared
    record_counts: *shared
