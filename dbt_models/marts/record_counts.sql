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
    -- A record from before its asset was installed is sound. Most are of an old asset with the same id.
    coalesce(rules.severity = 'warning' and set_aside != 'before_installation', false) as is_unusable,
    records
from outcomes
left join {{ source('reference', 'rules') }} as rules on rules.rule = outcomes.set_aside
