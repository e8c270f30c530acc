name: assetrisk
profile: assetrisk

model-paths: [staging, intermediate, marts]
macro-paths: [macros]
seed-paths: [seeds]

flags:
  send_anonymous_usage_stats: false
  require_generic_test_arguments_property: true

# The variable `layout` comes from assetrisk/layout.py. Nothing of the operator's passes through
# Jinja: their settings and mappings are tables in the `reference` schema.
models:
  +materialized: table

seeds:
  # The fast loader puts the install's path into SQL.
  +fast: false
