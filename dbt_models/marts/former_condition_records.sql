select records.record, assets.asset_id, records.inspected_on, codes.item, codes.result, codes.input, codes.criterion, codes.superseded_by
from {{ ref('former_assets') }} as assets
inner join {{ ref('stg_inspections') }} as records using (asset_id)
inner join {{ ref('int_inspections') }} as status on status.record = records.record
inner join {{ ref('int_code_matches') }} as codes using (code_key)
where records.fault is null and codes.set_aside is null and records.inspected_on between assets.installed and assets.removed_on
    and status.set_aside is distinct from 'closed'
order by assets.asset_id, records.record
