"""An invented network of four poles, and models of the operator's that use most of what they may."""

NETWORK = {
    "extracts/assets.csv": "asset_id,asset_register_category,installed,licence_area\n"
    "P1,LV Poles,1980,North\nP2,LV Poles,1990,North\nP3,LV Poles,2000,South\nP4,LV Poles,2020,North\n"
}
OWN_MODELS = {
    "models/ages.sql": """{{ config(post_hook=["delete from {{ this }} where asset_id = 'P4' -- new", "select 1"]) }}
        select asset_id, licence_area, asset_register_category, years_between(installed, as_of) as age_years
        from {{ ref('assets') }}, {{ source('reference', 'settings') }};""",
    "models/reports/by_area.sql": """{% macro total(name) %}sum({{ name }})::bigint{% endmacro %}
        select licence_area, count(*) as poles,
        {% for name in ['age_years'] %}{{ total(name) }} as total_{{ name }}{% endfor %}
        from {{ ref("ages") }} group by all order by 1""",
    "models/wide.sql": """{{ config(materialized='view') }}
        select sum(poles) as poles, list(licence_area order by 1) as areas from {{ ref('by_area') }}""",
    "models/retired.sql": "{{ config(enabled=false) }} select nothing",
    "models/schema.yml": """
version: 2
models:
  - name: ages
    config:
      pre-hook: create or replace macro years_between(a, b) as year(b) - year(a)
    columns:
      - name: asset_id
        tests:
          - unique
          - not_null
          - relationships: {to: ref('assets'), field: asset_id}
      - name: licence_area
        data_tests:
          - unique: {config: {severity: warn}}
          - unique: {name: one_old_pole_per_area, config: {where: age_years > 40}}
          - accepted_values: {arguments: {values: [North, "env_var('HOME')"]}, config: {error_if: "> 1"}}
  - name: by_area
    description: Poles <b>by</b> area.
    config: {contract: {enforced: true}}
    data_tests:
      - unique_together: {arguments: {columns: [licence_area, poles]}}
    columns:
      - {name: licence_area, data_type: text, constraints: [{type: primary_key}]}
      - {name: poles, data_type: bigint, constraints: [{type: check, expression: poles > 0}]}
      - {name: total_age_years, data_type: bigint}
""",
    "models/tests/none_before_1985.sql": """{{ config(severity='WARN') }}
        select * from {{ ref('assets') }} where installed < '1985-01-01'""",
    "models/tests/no_area_is_empty.sql": "select * from {{ ref('by_area') }} where poles = 0",
    "models/joints.json": "{}",
    "models/fit_joints.py": "print('a script, and no model')",
}
# As of 2026, and less P4: North has P1 (46) and P2 (36), and South has P3 (26).
BY_AREA = [("North", 2, 82), ("South", 1, 26)]
WARNINGS = {"unique_ages_licence_area", "accepted_values_ages_licence_area", "none_before_1985"}
PASSES = {
    *("unique_ages_asset_id", "not_null_ages_asset_id", "relationships_ages_asset_id", "one_old_pole_per_area"),
    *("unique_together_by_area_licence_area_poles", "no_area_is_empty"),
}
