with repeats as (
    {{ repeats(ref('stg_failures'), column_names('failures')) }}
)

select
    records.record,
    case
        when records.fault is not null then records.fault
        when records.asset_id is null then 'missing_id'
        when records.failed_on is null then 'missing_date'
        when records.failed_on > settings.as_of then 'after_as_of'
        when repeats.record is not null then 'duplicate_row'
        when assets.asset_id is null or assets.set_aside = 'filtered_out' then 'failure_of_unknown_asset'
        when assets.asset_key is null and not assets.is_former then 'asset_not_scored'
        when records.failed_on < coalesce(assets.replaced_on, assets.installed) then 'before_installation'
        when assets.is_former and records.failed_on > assets.removed_on then 'failed_after_removal'
    end as set_aside
from {{ ref('stg_failures') }} as records
cross join {{ source('reference', 'settings') }} as settings
left join (from {{ ref('int_assets') }} where is_first_of_id) as assets on assets.asset_id = records.asset_id
left join repeats on repeats.record = records.record
