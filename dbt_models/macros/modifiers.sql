{# The register's columns that a rule by make and model can fill. #}
{% macro modifier_columns() %}
{{- return(['reliability_factor', 'reliability_collar', 'customer_sensitivity']) }}
{% endmacro %}

{# A row for each record that has any. #}
{% macro modifiers_by_rule() -%}
select
    record
    {%- for name in modifier_columns() %},
    max(if(column_name = '{{ name }}', value, null)) as {{ name }}
    {%- endfor %}
from {{ ref('int_modifiers') }}
where is_closest
group by record
{%- endmacro %}

{# The register's own value goes before a rule's. #}
{% macro register_value(name) -%}
{%- if name in modifier_columns() -%}
coalesce(assets.{{ name }}, by_rule.{{ name }}) as {{ name }}
{%- else -%}
assets.{{ name }}
{%- endif -%}
{%- endmacro %}

{# Findings in the form of data_issues. #}
{% macro unmatched_modifier_rules() -%}
select distinct
    rules.severity,
    rules.rule,
    given.source,
    given.mapping_row as "row",
    'make' as "column",
    concat_ws(' ', given.make, given.model) as value,
    concat(given.source, ', row ', given.mapping_row, ': ', format(rules.cause, concat_ws(' ', given.make, given.model))) as message,
    rules.advice,
    false as sets_aside
from {{ source('reference', 'modifier_rules') }} as given
inner join rules on rules.rule = 'unmatched_modifier_rule'
where given.mapping_row not in (select mapping_row from {{ ref('int_modifiers') }})
{%- endmacro %}
