with repeats as (
    {{ repeats(ref('stg_repairs'), column_names('repairs')) }}
),

matched as (
    -- A group of services may have its main's id, and then the main is meant unless the repair says otherwise.
    select records.record, assets.asset_key, assets.risk_map, assets.stratum, assets.installed, assets.removed_on
    from {{ ref('stg_repairs') }} as records
    inner join {{ ref('gas_assets') }} as assets on assets.asset_id = records.asset_id
    where records.risk_map is null or records.risk_map = assets.risk_map
    qualify row_number() over (partition by records.record order by assets.asset_key) = 1
),

commonest as (
    select coalesce(
        (select risk_map from matched group by all order by count(*) desc, risk_map limit 1),
        (select arg_min(risk_map, asset_key) from {{ ref('gas_assets') }})
    ) as risk_map
),

placed as (
    select
        records.* exclude (risk_map),
        coalesce(matched.risk_map, records.risk_map, commonest.risk_map) as risk_map,
        case
            when records.asset_id is null then 'repair_of_no_asset'
            when matched.record is null then 'repair_of_unknown_asset'
            when records.failed_on < matched.installed or records.failed_on > matched.removed_on
                then 'repair_out_of_service'
        end as doubt,
        if(doubt is null, matched.stratum, null) as stratum,
        if(doubt is null, matched.asset_key, null) as asset_key
    from {{ ref('stg_repairs') }} as records
    cross join commonest
    left join matched using (record)
),

judged as materialized (
    select
        placed.record,
        placed.risk_map,
        placed.stratum,
        placed.asset_key,
        placed.doubt,
        year(failed_on) as year,
        case
            when fault is not null then fault
            when failed_on is null then 'missing_date'
            when failed_on > settings.as_of then 'after_as_of'
            when failed_on < gas.history_start or failed_on > gas.history_end then 'outside_period'
            when placed.record in {{ unreadable('repairs', 'risk_map') }} then 'unknown_map'
            when figures.name is null then 'unknown_failure_mode'
            -- With no id of either kind, like rows may well be different failures.
            when coalesce(asset_id, repair_id) is not null and placed.record in (from repeats) then 'duplicate_row'
        end as set_aside
    from placed
    cross join {{ source('reference', 'settings') }} as settings
    cross join {{ source('reference', 'gas_settings') }} as gas
    left join {{ source('reference', 'figures') }} as figures
        on figures.risk_map = placed.risk_map and figures.name = placed.failure_mode and figures.kind = 'failure'
),

years as (
    select year, count(*) as repairs from judged where set_aside is null group by year
),

runs_of_years as (
    -- Every run of years from one with repairs to another, and the empty years on each side of it.
    select
        first.year as first_year,
        last.year as last_year,
        sum(years.repairs) filter (years.year between first.year and last.year) as inside,
        coalesce(sum(years.repairs) filter (years.year < first.year), 0) as earlier,
        coalesce(sum(years.repairs) filter (years.year > last.year), 0) as later,
        first.year - max(years.year) filter (years.year < first.year) - 1 as gap_before,
        min(years.year) filter (years.year > last.year) - last.year - 1 as gap_after,
        first.year - min(years.year) as years_before,
        max(years.year) - last.year as years_after
    from years as first
    inner join years as last on last.year >= first.year
    cross join years
    group by first.year, last.year
),

bulk as (
    -- With no stated period, a stray date would stretch it and thin every rate. Strays are a fifth of the repairs at
    -- most, a fifth as frequent as the rest, and beyond empty years in which the rest would have had ten.
    select first_year, last_year, inside / (last_year - first_year + 1) as yearly
    from runs_of_years
    cross join {{ source('reference', 'gas_settings') }} as gas
    where gas.history_start is null
        and 4 * (earlier + later) <= inside
        and (earlier = 0 or (gap_before * yearly >= 10 and 5 * earlier <= years_before * yearly))
        and (later = 0 or (gap_after * yearly >= 10 and 5 * later <= years_after * yearly))
    order by last_year - first_year, first_year
    limit 1
)

select
    record,
    risk_map,
    stratum,
    asset_key,
    doubt,
    coalesce(set_aside, if(year not between first_year and last_year, 'stray_repair_date', null)) as set_aside
from judged
left join bulk on true
