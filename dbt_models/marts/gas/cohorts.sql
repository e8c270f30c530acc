select
    cohort_id,
    min(sub_group) as sub_group,
    min(risk_map) as risk_map,
    {{ exact_sum('quantity') }} as quantity,
    {{ exact_sum('asset_count') }} as asset_count,
    {%- for name in ('material', 'customer_type', 'zone', 'tier', 'pressure') %}
    if(min({{ name }}) = max({{ name }}) and count({{ name }}) = count(*), min({{ name }}), null) as {{ name }},
    {%- endfor %}
    {{ weighted_mean('diameter_used_mm', 'quantity') }} as diameter_mm,
    {{ weighted_mean('year(installed)', 'quantity') }} as installed_year,
    {{ weighted_mean('leakage_m3_per_km', 'quantity') }} as leakage_m3_per_km,
    count(*) as records,
    string_agg(distinct extract_name, ' and ' order by extract_name) as built_from
from {{ ref('gas_assets') }}
where in_service
group by cohort_id
order by cohort_id
