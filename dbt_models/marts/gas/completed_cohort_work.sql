select
    record,
    asset_id,
    cohort_id,
    done_on,
    status.action,
    quantity,
    status.driver,
    present_cohort_id,
    present_quantity,
    concat(source, ', row ', source_row) as origin
from {{ ref('stg_completed_cohort_work') }}
inner join {{ ref('int_completed_cohort_work') }} as status using (record)
inner join {{ source('raw', 'origins') }} using (source_id)
where set_aside is null
order by record
