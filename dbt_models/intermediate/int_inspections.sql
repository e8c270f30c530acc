with repeats as (
    {{ repeats(ref('stg_inspections'), column_names('inspections')) }}
),

codes as (
    select distinct category, item, result, reading, code_key, set_aside from {{ ref('int_code_matches') }}
)

select
    records.record,
    records.source_id,
    records.source_row,
    assets.asset_key,
    records.inspected_on,
    codes.code_key,
    case
        when records.closed_on <= settings.as_of then 'closed'
        {{ record_faults('inspected_on') }}
        when records.item is null then 'missing_item'
        when records.result is null then 'missing_result'
        when codes.set_aside is not null then codes.set_aside
        when repeats.record is not null then 'duplicate_row'
    end as set_aside
from {{ ref('stg_inspections') }} as records
cross join {{ source('reference', 'settings') }} as settings
left join (from {{ ref('int_assets') }} where is_first_of_id) as assets on assets.asset_id = records.asset_id
left join repeats on repeats.record = records.record
left join codes
    on codes.category = assets.asset_register_category
    and codes.item = records.item
    and codes.result = records.result
    and codes.reading is not distinct from records.reading
