select record, {{ column_names('completed_work') | join(', ') }}
from {{ ref('stg_completed_work') }}
inner join {{ ref('int_completed_work') }} using (record)
where set_aside is null
order by asset_id, done_on, record
