select
    records.asset_key,
    records.record,
    records.source_id,
    records.source_row,
    assets.asset_id,
    records.inspected_on,
    codes.item,
    codes.result,
    codes.input,
    codes.criterion,
    codes.superseded_by,
    codes.mapping_row
from {{ ref('int_inspections') }} as records
inner join {{ ref('int_code_matches') }} as codes using (code_key)
inner join {{ ref('int_assets') }} as assets using (asset_key)
where records.set_aside is null
order by records.asset_key, records.record
