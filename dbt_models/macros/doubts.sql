{# What a spreadsheet shows in place of a value: #REF!, #N/A, ####, or the mark of a formula with no saved value. #}
{% macro is_error(text) -%}
(starts_with({{ text }}, '#') and regexp_full_match({{ text }}, '(?is)#([a-z/0_]+[!?]|n/a|##+|unsaved.*)'))
{%- endmacro %}

{# Findings on the ids of `relation` that differ only by case or padding. Rows that agree in `facts` may be one asset. #}
{% macro similar_ids(extract, relation, facts) -%}
{%- set key = "ltrim(replace(lower(asset_id), ' ', ''), '0')" %}
select
    '{{ extract }}' as extract_name,
    record,
    'asset_id' as column_name,
    asset_id as value,
    if(count(*) over (partition by id_key, {{ facts }}) > 1, 'same_asset_twice', 'similar_ids') as rule,
    if(asset_id = min(asset_id) over same_key, max(asset_id) over same_key, min(asset_id) over same_key) as detail
from (
    select record, asset_id, {{ facts }}, {{ key }} as id_key
    from {{ relation }}
    where hash({{ key }}) in (select hash({{ key }}) as fingerprint from {{ relation }} group by all having count(*) > 1)
)
window same_key as (partition by id_key)
qualify count(*) over same_key > 1
{%- endmacro %}
