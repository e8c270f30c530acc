with period as (
    -- Unless it is stated, the period is the calendar years that the repairs span.
    select
        coalesce(any_value(gas.history_start), make_date(min(year(failed_on)), 1, 1)) as first_day,
        least(coalesce(any_value(gas.history_end), make_date(max(year(failed_on)), 12, 31)), any_value(as_of)) as last_day
    from {{ ref('repairs') }}, {{ source('reference', 'gas_settings') }} as gas, {{ source('reference', 'settings') }}
),

spans as (
    select
        asset_key, first_day, last_day,
        greatest(first_day, installed) as began_on,
        least(last_day + 1, removed_on) as ended_on
    from {{ ref('gas_assets') }}, period
    where risk_map in (select risk_map from {{ ref('repairs') }})
        -- That no repair names a ready-made cohort does not show that it never fails.
        and (extract_name != 'cohorts' or stratum in (select stratum from {{ ref('repairs') }}))
)

select asset_key, {{ in_years('began_on') }} as began, {{ in_years('ended_on') }} as ended, first_day, last_day
from spans
