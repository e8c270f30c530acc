with repeats as (
    {{ repeats(ref('stg_completed_cohort_work'), column_names('completed_cohort_work')) }}
),

actions as (
    select replace(name, '_', '') as key, min(name) as action
    from {{ source('reference', 'figures') }}
    where kind = 'action'
    group by key
),

-- The asset or cohort need not be in the register: work often takes it out.
present as (
    select asset_id, arg_min(cohort_id, asset_key) as cohort_id, arg_min(quantity, asset_key) as quantity
    from {{ ref('gas_assets') }}
    where in_service and asset_id in (select asset_id from {{ ref('stg_completed_cohort_work') }})
    group by asset_id
)

select
    records.record,
    actions.action,
    if(records.asset_id is null, cohorts.cohort_id, present.cohort_id) as present_cohort_id,
    least(records.quantity, present.quantity) as present_quantity,
    if(records.record in {{ unreadable('completed_cohort_work', 'driver') }}, 'other', records.driver) as driver,
    case
        when records.fault is not null then records.fault
        when records.asset_id is null and records.cohort_id is null then 'missing_cohort'
        when records.done_on is null then 'missing_date'
        when records.done_on > settings.as_of then 'after_as_of'
        when actions.action is null then 'unknown_cohort_action'
        when records.quantity is null
            and (records.asset_id is null or records.record in {{ unreadable('completed_cohort_work', 'quantity') }})
            then 'missing_quantity'
        when records.record in (from repeats) then 'duplicate_work'
    end as set_aside
from {{ ref('stg_completed_cohort_work') }} as records
cross join {{ source('reference', 'settings') }} as settings
left join actions on actions.key = replace({{ label_key('records.action') }}, '_', '')
left join present on present.asset_id = records.asset_id
left join {{ cohorts_by_key() }} as cohorts on cohorts.key = {{ label_key('records.cohort_id') }}
