with repeats as (
    {{ repeats(ref('stg_interventions'), column_names('interventions')) }}
),

judged as (
    select
        records.record,
        assets.asset_key,
        assets.asset_register_category,
        year(records.year) as year,
        actions.action,
        case
            {{ asset_faults() }}
            when records.year is null then 'missing_date'
            when year(records.year) - year(settings.as_of) not between 0 and settings.horizon then 'outside_horizon'
            when records.action is null then 'missing_action'
            when actions.action is null then 'unknown_action'
            when repeats.record is not null then 'duplicate_row'
        end as set_aside
    from {{ ref('stg_interventions') }} as records
    cross join {{ source('reference', 'settings') }} as settings
    left join (from {{ ref('int_assets') }} where is_first_of_id) as assets on assets.asset_id = records.asset_id
    left join {{ source('reference', 'actions') }} as actions
        on actions.category = assets.asset_register_category and actions.key = {{ label_key('records.action') }}
    left join repeats on repeats.record = records.record
),

in_turn as (
    -- Within one year, replacement comes first and removal last.
    select
        *,
        row_number() over so_far as turn,
        count(*) filter (action = 'remove') over (so_far rows between unbounded preceding and 1 preceding) as removals
    from judged
    window so_far as (
        partition by asset_key, set_aside is null order by year, action != 'replace', action = 'remove', action, record
    )
)

select * exclude (removals) replace (coalesce(set_aside, if(removals > 0, 'after_removal', null)) as set_aside)
from in_turn
