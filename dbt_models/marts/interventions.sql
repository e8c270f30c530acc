{#- An asset that `add` brings in has no asset_key. #}
with jobs as (
    select
        status.asset_key,
        status.turn,
        status.due_on,
        status.category_before,
        status.quantity,
        work.* exclude (fault, fault_text, has_finding) replace (
            make_date(status.year, 1, 1) as year,
            status.action as action,
            status.asset_register_category as asset_register_category,
            if(status.action in ('replace', 'add'), work.length_km, null) as length_km,
            if(status.has_unsound_assumption, null, work.assumed_condition) as assumed_condition,
            {%- for name in ('licence_area', 'site') %}
            if(status.asset_key is null, first_value(work.{{ name }}) over same_asset, assets.{{ name }}) as {{ name }},
            {%- endfor %}
        )
    from {{ ref('stg_interventions') }} as work
    inner join {{ ref('int_interventions') }} as status on status.record = work.record
    left join {{ ref('assets') }} as assets on assets.asset_key = status.asset_key
    where status.set_aside is null
    window same_asset as (partition by work.asset_id order by status.turn)
)

-- A change of category takes its own unit cost, or else that of replacing an asset of the new category.
select jobs.* replace (coalesce(jobs.cost, coalesce(changes.cost, costs.cost) * jobs.quantity) as cost)
from jobs
left join {{ ref('unit_costs') }} as changes
    on changes.asset_register_category = jobs.category_before and changes.new_category = jobs.asset_register_category
left join (from {{ ref('unit_costs') }} where new_category is null) as costs
    on costs.asset_register_category = jobs.asset_register_category and costs.action = jobs.action
order by jobs.asset_key, jobs.asset_id, jobs.turn
