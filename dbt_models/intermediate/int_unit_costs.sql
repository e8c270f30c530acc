with named as (
    select
        records.* exclude (action, new_category),
        records.action as given_action,
        actions.action,
        nullif(records.new_category, records.asset_register_category) as new_category,
        old.is_linear != new.is_linear as changes_unit,
        records.record in (
            select record from {{ ref('int_value_findings') }} where extract_name = 'unit_costs' and column_name = 'new_category'
        ) as has_unread_category
    from {{ ref('stg_unit_costs') }} as records
    left join {{ source('reference', 'actions') }} as actions
        on actions.category = records.asset_register_category and actions.key = {{ label_key('records.action') }}
    left join {{ source('reference', 'categories') }} as old on old.category = records.asset_register_category
    left join {{ source('reference', 'categories') }} as new on new.category = records.new_category
)

select
    record,
    asset_register_category,
    action,
    new_category,
    cost,
    case
        when fault is not null then fault
        when asset_register_category is null or given_action is null or cost is null then 'incomplete_row'
        when action is null then 'unknown_action'
        when has_unread_category or changes_unit or (new_category is not null and action != 'replace') then 'wrong_new_category'
        when count(distinct cost) over same_work > 1 then 'conflicting_costs'
        when record > min(record) filter (cost is not null and fault is null) over same_work then 'duplicate_row'
    end as set_aside
from named
window same_work as (partition by asset_register_category, action, new_category, has_unread_category)
