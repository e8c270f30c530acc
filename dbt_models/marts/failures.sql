select record, {{ column_names('failures') | join(', ') }}
from {{ ref('stg_failures') }}
inner join {{ ref('int_failures') }} using (record)
where set_aside is null
order by asset_id, failed_on, record
