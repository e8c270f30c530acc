with repeats as (
    {{ repeats(ref('stg_cohort_work'), column_names('cohort_work')) }}
)

select
    records.record,
    -- DI/NO/1 (line) is the cohort that lining makes. The library checks that some work does make it.
    cohorts.cohort_id || replace(records.key[length(cohorts.key) + 1:], '(', ' (') as cohort_id,
    actions.name as action,
    greatest(year(records.year), year(settings.as_of)) as first_year,
    least(year(coalesce(records.last_year, records.year)), year(settings.as_of) + settings.horizon) as final_year,
    case
        when records.fault is not null then records.fault
        when records.cohort_id is null then 'missing_cohort'
        when records.year is null then 'missing_date'
        when year(records.last_year) < year(records.year) or records.record in {{ unreadable('cohort_work', 'last_year') }}
            then 'unusable_last_year'
        when first_year > final_year then 'work_outside_horizon'
        when cohorts.cohort_id is null then 'unknown_cohort'
        when actions.name is null then 'unknown_cohort_action'
        when records.quantity is null then 'missing_quantity'
        when records.record in {{ unreadable('cohort_work', 'unit_cost') }} then 'unusable_unit_cost'
        when records.record in (from repeats) then 'duplicate_work'
    end as set_aside
from (select *, {{ label_key('cohort_id') }} as key from {{ ref('stg_cohort_work') }}) as records
cross join {{ source('reference', 'settings') }} as settings
left join {{ cohorts_by_key() }} as cohorts on starts_with(records.key, cohorts.key)
    and regexp_full_match(records.key[length(cohorts.key) + 1:], '(\([a-z][a-z0-9_]*\))*')
left join {{ source('reference', 'figures') }} as actions
    on actions.risk_map = cohorts.risk_map and actions.kind = 'action'
    and replace(actions.name, '_', '') = replace({{ label_key('records.action') }}, '_', '')
qualify row_number() over (
    partition by records.record order by length(cohorts.key) desc, actions.name != records.action, actions.name
) = 1
