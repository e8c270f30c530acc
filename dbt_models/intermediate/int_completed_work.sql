with work as not materialized (
    select work.*, keys.key, keys.key in ('replace', 'remove', 'add') as is_whole_asset
    from {{ ref('stg_completed_work') }} as work
    left join ({{ action_keys(ref('stg_completed_work')) }}) as keys using (action)
),

assets as (
    select *, set_aside is not distinct from 'removed' as is_removed
    from {{ ref('int_assets') }}
    where is_first_of_id and set_aside is distinct from 'filtered_out'
        and asset_id in (select asset_id from work union all select replaced_by from work)
),

departures as (
    select asset_id, max(done_on) as left_on from work where key in ('replace', 'remove') group by asset_id
),

-- The asset need not be in the register: work often takes it out.
placed as (
    select
        work.record,
        work.fault,
        work.asset_id,
        work.done_on,
        work.key,
        work.is_whole_asset,
        work.assumed_condition,
        work.driver,
        if(work.key = 'replace', coalesce(work.replaced_by, work.asset_id), work.asset_id) as new_id,
        old.asset_key,
        old.asset_register_category as category,
        coalesce(actions.action, if(work.is_whole_asset, work.key, work.action)) as action,
        old.asset_id is null or old.is_removed or coalesce(old.replaced_on >= work.done_on, false) as old_has_gone,
        coalesce({{ is_within_a_year('new.installed', 'work.done_on') }}, false) as new_is_there,
        new.asset_id is null as new_is_absent,
        new.asset_key is not null and coalesce(new.replaced_on <= work.done_on, true) as new_is_in_service,
        year(new.installed) as new_year,
        coalesce(departures.left_on >= work.done_on and (departures.left_on > work.done_on or work.key != 'replace'), false)
            as has_left_since,
        -- The job is on the asset that the register describes, and not on an earlier one with its id.
        (old.asset_key is not null or old.is_former) and coalesce(old.replaced_on <= work.done_on, true) as is_on_known_asset,
        coalesce(old.replaced_on, old.installed) as in_service_from,
        actions.action is not null as suits_category
    from work
    left join assets as old on old.asset_id = work.asset_id
    left join assets as new on new.asset_id = if(work.key = 'replace', coalesce(work.replaced_by, work.asset_id), work.asset_id)
    left join departures on departures.asset_id = if(work.key = 'replace', coalesce(work.replaced_by, work.asset_id), work.asset_id)
    left join {{ source('reference', 'actions') }} as actions
        on actions.category = old.asset_register_category and actions.key = work.key
),

repeats as (
    {{ repeats(ref('stg_completed_work'), column_names('completed_work')) }}
),

unknown_drivers as (
    select record from {{ ref('int_value_findings') }} where extract_name = 'completed_work' and column_name = 'driver'
),

judged as (
    select
        placed.*,
        case
            when fault is not null then fault
            when asset_id is null then 'missing_id'
            when done_on is null then 'missing_date'
            when done_on > settings.as_of then 'after_as_of'
            when key is null then 'missing_action'
            when key not in (select key from {{ source('reference', 'actions') }}) then 'unknown_action'
            when is_on_known_asset and not suits_category then 'unknown_action'
            when is_on_known_asset and not is_whole_asset and done_on < in_service_from then 'job_before_installation'
            when record in (from repeats) then 'duplicate_row'
        end as set_aside,
        key = 'remove' or new_id != asset_id as old_must_go,
        case
            when not is_whole_asset then asset_key is not null and is_on_known_asset
            else (old_has_gone or not old_must_go) and (new_is_there or key = 'remove')
        end as is_borne_out
    from placed, {{ source('reference', 'settings') }} as settings
),

explained as (
    select
        *,
        -- Why the register does not bear it out. A job on an asset that has left since is no fault.
        case
            when is_borne_out or set_aside is not null then null
            when old_must_go and not old_has_gone and asset_key is not null then 'the asset is still in service'
            when not is_whole_asset or key = 'remove' then null
            when new_is_in_service then format('asset {} was installed in {}', new_id, new_year)
            when new_is_absent and old_must_go and not has_left_since then format('there is no asset {}', new_id)
        end as reason
    from judged
)

select
    record,
    asset_key,
    action,
    case
        when record in (from unknown_drivers) then 'other'
        else coalesce(driver, case key when 'remove' then 'disposal' when 'add' then 'connection' else 'condition' end)
    end as driver,
    is_borne_out,
    reason,
    case
        when reason is not null then 'not_borne_out'
        when set_aside is null and new_is_absent and not old_must_go and not has_left_since then 'asset_has_left'
    end as doubt,
    record in ({{ unsound_assumptions('(from judged where is_on_known_asset)') }}) as has_unsound_assumption,
    set_aside
from explained
