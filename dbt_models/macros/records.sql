{# The reasons to set aside any record of an asset, as the first branches of a case. #}
{% macro asset_faults() -%}
when records.fault is not null then records.fault
when records.asset_id is null then 'missing_id'
when assets.asset_id is null then 'unknown_asset'
when assets.set_aside = 'filtered_out' then 'history'
when assets.set_aside = 'out_of_scope' then 'out_of_scope_record'
when assets.asset_key is null then 'asset_not_scored'
{%- endmacro %}

{% macro record_faults(day) -%}
{{ asset_faults() }}
when records.{{ day }} is null then 'missing_date'
when records.{{ day }} > settings.as_of then 'after_as_of'
when records.{{ day }} < assets.replaced_on then 'earlier_asset'
when records.{{ day }} < assets.installed and assets.replaced_on is null then 'before_installation'
{%- endmacro %}

{# The reasons to set aside an oil sample, given its asset's row of `categories`. #}
{% macro sample_faults(samples) -%}
when not categories.is_transformer then 'not_a_transformer'
when {{ samples }}.record in (
    select record from {{ ref('int_value_findings') }} where extract_name = 'oil_samples' and column_name = 'component'
) then 'wrong_component'
when {{ samples }}.component = 'tapchanger' and not categories.has_tapchanger then 'wrong_component'
when coalesce({{ column_names('oil_samples', 'reading') | join(', ') }}) is null then 'no_readings'
{%- endmacro %}

{# Every record that repeats an earlier one in all of `columns`. #}
{% macro repeats(relation, columns) -%}
select record
from {{ relation }}
where fault is null
    and hash({{ columns | join(', ') }}) in (
        select hash({{ columns | join(', ') }}) as fingerprint from {{ relation }} group by all having count(*) > 1
    )
qualify record > min(record) over (partition by {{ columns | join(', ') }})
{%- endmacro %}

{# Each id that a register holds more than once, and whether its rows disagree. A row that is filtered out has no say. #}
{% macro repeated_ids(relation, extract, id) -%}
{%- set is_kept = "fault is distinct from 'filtered_out'" %}
select
    {{ id }},
    coalesce(min(record) filter ({{ is_kept }}), min(record)) as first_record,
    count(distinct hash(fault, {{ column_names(extract) | join(', ') }})) filter ({{ is_kept }}) > 1 as disagree,
    array_to_string(min(source_row, 10) filter ({{ is_kept }}), ', ') as source_rows
from {{ relation }}
where {{ id }} in (select {{ id }} from {{ relation }} group by {{ id }} having count(*) > 1)
group by {{ id }}
{%- endmacro %}

{# A long id that a spreadsheet rounded to an exponent, or one that it lost. #}
{% macro is_mangled(id) -%}
(regexp_full_match({{ id }}, '[0-9][.,][0-9]+E\+[0-9]+') or {{ is_error(id) }})
{%- endmacro %}

{% macro column_names(extract, kind=none) %}
{{- return(var('layout')[extract] | selectattr('kind', 'ne' if kind is none else 'eq', kind) | map(attribute='name') | list) }}
{% endmacro %}
