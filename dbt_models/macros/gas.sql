{# Whether each row of a gas register counts, or why not. The caller gives the register's own reasons. #}
{% macro register_status(extract, id='asset_id', key='asset_id') -%}
with records as (
    select *, {{ key }} as id_key from {{ ref('stg_' ~ extract) }}
),

repeated_ids as (
    {{ repeated_ids('records', extract, 'id_key') }}
)

select
    records.record,
    repeated_ids.source_rows,
    case
        when fault is not null then fault
        when {{ id }} is null then '{{ 'missing_id' if id == 'asset_id' else 'missing_cohort' }}'
        when {{ is_mangled(id) }} then 'mangled_id'
        when repeated_ids.disagree then '{{ 'conflicting_rows' if id == 'asset_id' else 'conflicting_cohorts' }}'
        when records.record > repeated_ids.first_record then 'duplicate_row'
        {%- if 'removed_on' in column_names(extract) %}
        when removed_on <= settings.as_of and removed_on >= coalesce(installed, removed_on) then 'removed'
        {%- endif %}
        {{ caller() }}
        when installed > settings.read_on then 'installed_in_future'
        when installed > settings.as_of then 'not_yet_installed'
    end as set_aside
from records
cross join {{ source('reference', 'settings') }} as settings
left join repeated_ids using (id_key)
{%- endmacro %}

{# The records of an extract in which a cell of `column` could not be read. #}
{% macro unreadable(extract, column) -%}
(select record from {{ ref('int_value_findings') }} where extract_name = '{{ extract }}' and column_name = '{{ column }}' and not is_used)
{%- endmacro %}

{# A row's values of some attributes, as in DI/NO/1. #}
{% macro joined_attributes(attributes) -%}
array_to_string(list_transform({{ attributes }}, lambda attribute: coalesce(
    case attribute
        when 'material' then material
        when 'customer_type' then upper(customer_type)
        when 'main_material' then if(register = 0, material, main_material)
        when 'zone' then zone
        when 'tier' then tier
        when 'pressure' then pressure
        when 'diameter_band' then diameter_band
        when 'diameter_mm' then format('{:g}mm', diameter_mm)
        when 'decade' then decade || 's'
    end,
    'UNKN'
)), '/')
{%- endmacro %}

{# Floats add up differently on different threads, and a run must repeat to the last digit. #}
{% macro exact_sum(value) -%}
(sum((({{ value }}) * 1e12)::hugeint) / 1e12)
{%- endmacro %}

{% macro weighted_mean(value, weight) -%}
({{ exact_sum(value ~ ' * ' ~ weight) }} / nullif({{ exact_sum('if(' ~ value ~ ' is null, null, ' ~ weight ~ ')') }}, 0))
{%- endmacro %}

{# 1 July 2015 is about 2015.5, so that whole years count exactly. #}
{% macro in_years(day) -%}
(year({{ day }}) + (dayofyear({{ day }}) - 1) / dayofyear(make_date(year({{ day }}), 12, 31)))
{%- endmacro %}

{# The cohorts by the key of their id, so that "DI / NO / 1" finds DI/NO/1. #}
{% macro cohorts_by_key() -%}
(
    select {{ label_key('cohort_id') }} as key, min(cohort_id) as cohort_id, arg_min(risk_map, cohort_id) as risk_map
    from {{ ref('cohorts') }}
    group by key
)
{%- endmacro %}
