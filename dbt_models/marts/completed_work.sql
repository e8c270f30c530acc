select
    status.asset_key,
    record,
    work.source_id,
    work.source_row,
    work.asset_id,
    work.done_on,
    status.action,
    work.action as given_action,
    work.replaced_by,
    status.driver,
    if(status.has_unsound_assumption, null, work.assumed_condition) as assumed_condition,
    status.is_borne_out
from {{ ref('stg_completed_work') }} as work
inner join {{ ref('int_completed_work') }} as status using (record)
where status.set_aside is null
order by work.asset_id, work.done_on, record
