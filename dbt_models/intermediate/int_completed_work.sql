with repeats as (
    {{ repeats(ref('stg_completed_work'), column_names('completed_work')) }}
)

-- The asset need not be in the register: work often takes it out.
select
    record,
    case
        when fault is not null then fault
        when asset_id is null then 'missing_id'
        when done_on is null then 'missing_date'
        when done_on > settings.as_of then 'after_as_of'
        when action is null then 'missing_action'
        when record in (from repeats) then 'duplicate_row'
    end as set_aside
from {{ ref('stg_completed_work') }}, {{ source('reference', 'settings') }} as settings
