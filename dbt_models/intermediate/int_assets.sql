with assets as not materialized (
    select * from {{ ref('stg_assets') }}
),

repeated_ids as (
    {{ repeated_ids('assets', 'assets', 'asset_id') }}
),

reused_ids as (
    {{ reused_ids('assets') }}
),

judged as (
    select
        assets.record,
        assets.source_id,
        assets.source_row,
        assets.asset_id,
        assets.asset_register_category,
        assets.installed,
        assets.removed_on,
        reused_ids.replaced_on,
        assets.data_owner,
        coalesce(assets.record = repeated_ids.first_record, assets.asset_id is not null) as is_first_of_id,
        repeated_ids.source_rows,
        case
            when assets.fault is not null then assets.fault
            when assets.asset_register_category is not null and categories.category is null then 'out_of_scope'
            when assets.asset_id is null then 'missing_id'
            when {{ is_mangled('assets.asset_id') }} then 'mangled_id'
            when repeated_ids.disagree then 'conflicting_rows'
            when assets.record > repeated_ids.first_record then 'duplicate_row'
            when assets.removed_on <= settings.as_of and assets.removed_on >= coalesce(assets.installed, assets.removed_on)
                then 'removed'
            when assets.asset_register_category is null then 'missing_category'
            when assets.installed is null then 'missing_year'
            when assets.installed > settings.read_on then 'installed_in_future'
            when assets.installed > settings.as_of then 'not_yet_installed'
            when categories.is_linear and assets.length_km is null then 'missing_length'
        end as set_aside,
        -- It was in service once, so it counts as exposure for failures, and a return ages it before it goes.
        coalesce(
            set_aside = 'removed' and assets.installed is not null and (not categories.is_linear or assets.length_km is not null)
                and categories.category is not null,
            false
        ) as is_former
    from assets
    cross join {{ source('reference', 'settings') }} as settings
    left join repeated_ids using (asset_id)
    left join reused_ids using (asset_id)
    left join {{ source('reference', 'categories') }} as categories
        on categories.category = assets.asset_register_category
)

select *, (row_number() over (order by asset_id))::integer as asset_key from judged where set_aside is null
union all
select *, null from judged where set_aside is not null
