with named as (
    select records.* exclude (action), records.action as given_action, actions.action
    from {{ ref('stg_unit_costs') }} as records
    left join {{ source('reference', 'actions') }} as actions
        on actions.category = records.asset_register_category and actions.key = {{ label_key('records.action') }}
)

select
    record,
    asset_register_category,
    action,
    cost,
    case
        when fault is not null then fault
        when asset_register_category is null or given_action is null or cost is null then 'incomplete_row'
        when action is null then 'unknown_action'
        when count(distinct cost) over same_work > 1 then 'conflicting_costs'
        when record > min(record) filter (cost is not null and fault is null) over same_work then 'duplicate_row'
    end as set_aside
from named
window same_work as (partition by asset_register_category, action)
