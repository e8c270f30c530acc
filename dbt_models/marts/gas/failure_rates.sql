with period as (
    select min(first_day) as first_day, min(last_day) as last_day from {{ ref('exposures') }}
),

parts as (
    select
        risk_map, cohort_id, stratum, material,
        {{ exact_sum('if(in_service, quantity, 0)') }} as quantity,
        {{ exact_sum('quantity * greatest(ended - began, 0)') }} as exposure
    from {{ ref('gas_assets') }}
    inner join {{ ref('exposures') }} using (asset_key)
    group by risk_map, cohort_id, stratum, material
),

modes as (
    -- A mode that no repair names keeps the map's own rate, if it has one.
    select
        figures.risk_map,
        figures.name as failure_mode,
        count(repairs.record) as reported,
        count(repairs.stratum) as matched,
        coalesce(any_value(figures.scaling_factor), reported / nullif(matched, 0), 1) as scaling_factor
    from {{ source('reference', 'figures') }} as figures
    left join {{ ref('repairs') }} as repairs on repairs.risk_map = figures.risk_map and repairs.failure_mode = figures.name
    where figures.kind = 'failure'
    group by figures.risk_map, figures.name, figures.has_value
    having reported > 0 or not figures.has_value
),

strata as (
    select exposed.*, modes.* exclude (risk_map), coalesce(counted.failures, 0) as failures
    from (
        select risk_map, stratum, min(material) as material, {{ exact_sum('exposure') }} as exposure
        from parts
        group by risk_map, stratum
    ) as exposed
    inner join modes using (risk_map)
    left join (select risk_map, stratum, failure_mode, count(*) as failures from {{ ref('repairs') }} group by all) as counted
        using (risk_map, stratum, failure_mode)
),

pools as (
    select
        risk_map, failure_mode, material, grouping(material) = 1 as of_all,
        sum(failures)::bigint as failures, {{ exact_sum('exposure') }} as exposure
    from strata
    group by risk_map, failure_mode, rollup (material)
),

rated as (
    -- Assets that were laid after the period have no history of their own.
    select
        strata.* exclude (failures, exposure),
        case
            when matched = 0 and reported > 0 then {'basis': 'all, since no repair is matched', 'failures': reported, 'exposure': whole.exposure}
            when strata.exposure > 0 then {'basis': stratum, 'failures': strata.failures, 'exposure': strata.exposure}
            when own.exposure > 0 then {'basis': 'all ' || own.material, 'failures': own.failures, 'exposure': own.exposure}
            else {'basis': 'all', 'failures': whole.failures, 'exposure': whole.exposure}
        end as history
    from strata
    inner join (from pools where of_all) as whole using (risk_map, failure_mode)
    left join pools as own
        on own.risk_map = strata.risk_map and own.failure_mode = strata.failure_mode and own.material = strata.material
)

select
    parts.cohort_id,
    risk_map,
    failure_mode,
    history.basis as basis,
    parts.quantity,
    history.failures as failures,
    history.exposure as exposure,
    scaling_factor,
    scaling_factor * history.failures / history.exposure as rate,
    first_day,
    last_day,
    stratum
from (
    select risk_map, cohort_id, stratum, {{ exact_sum('quantity') }} as quantity from parts group by risk_map, cohort_id, stratum
) as parts
inner join rated using (risk_map, stratum)
cross join period
where parts.quantity > 0 and history.exposure > 0
order by parts.cohort_id, failure_mode, basis, stratum
