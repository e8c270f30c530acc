select
    status.asset_key,
    assets.record,
    assets.source_id,
    assets.source_row,
    {%- for name in column_names('assets') %}
    {% if name == 'removed_on' -%}
    if(assets.removed_on < assets.installed, null, assets.removed_on) as removed_on,
    {%- else -%}
    {{ register_value(name) }},
    {%- endif %}
    {%- endfor %}
    carried.* exclude (_record)
from {{ ref('stg_assets') }} as assets
inner join {{ ref('int_assets') }} as status using (record)
left join {{ source('raw', 'carried') }} as carried on carried._record = assets.record
left join ({{ modifiers_by_rule() }}) as by_rule on by_rule.record = assets.record
where status.asset_key is not null
order by status.asset_key
