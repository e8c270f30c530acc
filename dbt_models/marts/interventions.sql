select
    status.asset_key,
    status.turn,
    work.* exclude (fault, fault_text, has_finding) replace (
        status.action as action,
        coalesce(work.cost, costs.cost * coalesce(assets.length_km, 1)) as cost
    )
from {{ ref('stg_interventions') }} as work
inner join {{ ref('int_interventions') }} as status using (record)
inner join {{ ref('assets') }} as assets using (asset_key)
left join {{ ref('unit_costs') }} as costs
    on costs.asset_register_category = assets.asset_register_category and costs.action = status.action
where status.set_aside is null
order by status.asset_key, status.turn
