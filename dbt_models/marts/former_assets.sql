select assets.record, {% for name in column_names('assets') %}{{ register_value(name) }}, {% endfor %}
from {{ ref('stg_assets') }} as assets
inner join {{ ref('int_assets') }} as status using (record)
left join ({{ modifiers_by_rule() }}) as by_rule on by_rule.record = assets.record
where status.is_former
order by assets.asset_id
