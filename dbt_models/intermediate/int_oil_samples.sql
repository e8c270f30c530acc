with repeats as (
    {{ repeats(ref('stg_oil_samples'), column_names('oil_samples')) }}
)

select
    records.record,
    records.source_id,
    records.source_row,
    assets.asset_key,
    case
        {{ record_faults('sampled_on') }}
        {{ sample_faults('records') }}
        when repeats.record is not null then 'duplicate_row'
    end as set_aside
from {{ ref('stg_oil_samples') }} as records
cross join {{ source('reference', 'settings') }} as settings
left join (from {{ ref('int_assets') }} where is_first_of_id) as assets on assets.asset_id = records.asset_id
left join {{ source('reference', 'categories') }} as categories on categories.category = assets.asset_register_category
left join repeats on repeats.record = records.record
