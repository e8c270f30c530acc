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
