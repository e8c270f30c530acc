select assets.record, {% for name in column_names('assets') %}assets.{{ name }}, {% endfor %}
from {{ ref('stg_assets') }} as assets
inner join {{ ref('int_assets') }} as status using (record)
where status.is_former
order by assets.asset_id
