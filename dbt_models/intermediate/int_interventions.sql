{%- set given_values = column_names('interventions') | select('in', column_names('assets'))
    | reject('in', ['asset_id', 'asset_register_category', 'length_km', 'licence_area', 'site']) | list %}
with repeats as (
    {{ repeats(ref('stg_interventions'), column_names('interventions')) }}
),

unread_categories as (
    select record
    from {{ ref('int_value_findings') }}
    where extract_name = 'interventions' and column_name = 'asset_register_category'
),

jobs as (
    select
        records.*,
        keys.key,
        coalesce(bool_or(keys.key = 'add') over same_asset, false) as has_addition,
        max(records.length_km) filter (keys.key = 'add') over same_asset as added_length_km,
        arg_min(records.asset_register_category, records.record) over same_asset as first_category
    from {{ ref('stg_interventions') }} as records
    left join ({{ action_keys(ref('stg_interventions')) }}) as keys using (action)
    window same_asset as (partition by records.asset_id)
),

judged as (
    select
        jobs.record,
        jobs.asset_id,
        jobs.key,
        jobs.assumed_condition,
        assets.asset_key,
        -- Year N ends on the as-of date's anniversary in N.
        year(jobs.year) + (strftime(jobs.year, '%m%d') > strftime(settings.as_of, '%m%d'))::integer as forecast_year,
        -- 1 January may stand for a bare year, which says nothing of the day.
        if(jobs.year <= settings.as_of and dayofyear(jobs.year) != 1, jobs.year, null) as due_on,
        jobs.asset_register_category as given_category,
        jobs.length_km as given_length_km,
        register.asset_register_category as register_category,
        register.length_km as register_length_km,
        -- The category whose labels its values were read against.
        coalesce(given_category, assets.asset_register_category, jobs.first_category) as read_as,
        coalesce({% for name in given_values %}jobs.{{ name }}::varchar, {% endfor %}null) is not null as gives_values,
        case
            when jobs.fault is not null then jobs.fault
            when jobs.asset_id is null then 'missing_id'
            when assets.asset_id is null and not jobs.has_addition then 'unknown_asset'
            when assets.asset_key is null and not jobs.has_addition then 'job_on_unscored_asset'
            when jobs.year is null then 'missing_date'
            when forecast_year - year(settings.as_of) not between 0 and settings.horizon then 'outside_horizon'
            when jobs.key is null then 'missing_action'
            when jobs.key = 'add' and assets.asset_id is not null
                and coalesce(assets.set_aside, '') not in ('removed', 'not_yet_installed', 'filtered_out') then 'already_in_register'
            when jobs.record in (from unread_categories) or (jobs.key = 'add' and given_category is null) then 'missing_new_category'
            when categories.is_linear and jobs.length_km is null and (
                jobs.key = 'add' or (jobs.key = 'replace' and coalesce(register.length_km, jobs.added_length_km) is null)
            ) then 'missing_new_length'
            when jobs.record in (from repeats) then 'duplicate_row'
        end as row_fault
    from jobs
    cross join {{ source('reference', 'settings') }} as settings
    left join (from {{ ref('int_assets') }} where is_first_of_id) as assets on assets.asset_id = jobs.asset_id
    left join {{ ref('assets') }} as register on register.asset_key = assets.asset_key
    left join {{ source('reference', 'categories') }} as categories on categories.category = jobs.asset_register_category
),

-- Within one year, an addition comes first, then replacement, and removal last.
in_order as (
    select
        *,
        row_number() over so_far as place,
        count(*) filter (key = 'add') over so_far as additions,
        count(*) filter (key = 'remove') over so_far - (key = 'remove')::integer as removals
    from judged
    window so_far as (
        partition by asset_id, row_fault is null
        order by forecast_year, key != 'add', key != 'replace', key = 'remove', due_on nulls last, key, record
        rows unbounded preceding
    )
),

in_service as (
    select
        *,
        case
            when row_fault is not null then row_fault
            when asset_key is null and additions = 0 then 'before_addition'
            when removals > 0 then 'after_removal'
            when key = 'add' and additions > 1 then 'already_in_register'
        end as order_fault,
        order_fault is null and key in ('add', 'replace') as is_new_asset
    from in_order
),

-- What each job finds, and what it leaves.
followed as (
    select
        *,
        coalesce(last_value(if(is_new_asset, given_category, null) ignore nulls) over so_far, register_category) as category,
        coalesce(last_value(if(is_new_asset, given_category, null) ignore nulls) over earlier, register_category, category)
            as category_before,
        coalesce(last_value(if(is_new_asset, given_length_km, null) ignore nulls) over so_far, register_length_km) as length_km
    from in_service
    window
        so_far as (partition by asset_id, row_fault is null order by place rows unbounded preceding),
        earlier as (partition by asset_id, row_fault is null order by place rows between unbounded preceding and 1 preceding)
),

named as (
    select
        followed.*,
        actions.action,
        if(categories.is_linear, length_km, 1) as quantity,
        case
            when order_fault is not null then order_fault
            when actions.action is null then 'unknown_action'
            when given_category != followed.category then 'not_its_category'
            when gives_values and read_as != followed.category then 'values_need_category'
        end as set_aside
    from followed
    left join {{ source('reference', 'actions') }} as actions on actions.category = followed.category and actions.key = followed.key
    left join {{ source('reference', 'categories') }} as categories on categories.category = followed.category
)

select
    record,
    asset_key,
    forecast_year as year,
    due_on,
    row_number() over (partition by asset_id, set_aside is null order by place) as turn,
    action,
    category_before,
    category as asset_register_category,
    quantity,
    record in ({{ unsound_assumptions('named') }}) as has_unsound_assumption,
    set_aside
from named
