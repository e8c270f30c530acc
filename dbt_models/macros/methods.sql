{# What the shared models take from the method's own. #}

{# Findings on values that can be read, but are unlikely beside one another. #}
{% macro doubts_model() %}
{{- return({'electricity': 'int_doubts', 'gas': 'int_gas_doubts'}[var('method')]) }}
{% endmacro %}

{# A row for each asset_id, with its data_owner. #}
{% macro owners() -%}
{%- if var('method') == 'gas' -%}
select asset_id, arg_min(data_owner, asset_key) as data_owner
from {{ ref('gas_assets') }}
where asset_id in (select asset_id from placed)
group by asset_id
{%- else -%}
from {{ ref('int_assets') }} where is_first_of_id
{%- endif -%}
{%- endmacro %}

{# Whether a date before 1902 is real. Gas mains were laid from 1810 on, so only the days that systems fill gaps with are not. #}
{% macro is_truly_early() -%}
{%- if var('method') == 'gas' -%}
column_name = 'installed' and year(found_day) between 1810 and 1901 and (
    lone_year is not null or not (found_day between date '1899-12-30' and date '1900-01-31' or found_day = date '1901-01-01')
)
{%- else -%}
false
{%- endif -%}
{%- endmacro %}
