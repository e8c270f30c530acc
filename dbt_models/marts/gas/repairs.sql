select record, asset_id, failed_on, failure_mode, status.risk_map, status.stratum, status.asset_key
from {{ ref('stg_repairs') }}
inner join {{ ref('int_repairs') }} as status using (record)
where set_aside is null
