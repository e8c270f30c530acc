with outcomes as (
    {%- for extract in var('layout') %}
    select '{{ extract }}' as extract_name, set_aside, count(*) as records
    from {{ ref('int_' ~ extract) }}
    group by set_aside
    {{ 'union all' if not loop.last }}
    {%- endfor %}
)

select
    extract_name,
    coalesce(set_aside, 'used') as outcome,
    coalesce(rules.severity = 'warning', false) as is_unusable,
    records
from outcomes
left join {{ source('reference', 'rules') }} as rules on rules.rule = outcomes.set_aside
