with assets as (
    select assets.*, status.asset_key
    from {{ ref('stg_assets') }} as assets
    inner join {{ ref('int_assets') }} as status using (record)
    where status.asset_key is not null
),

dates as (
    {%- for column in column_names('assets', 'year') | reject('eq', 'installed') %}
    select
        record,
        '{{ column }}' as column_name,
        {{ column }}::varchar as value,
        case
            when {{ column }} > settings.as_of then 'component_after_as_of'
            when year({{ column }}) < year(installed) then 'component_older_than_asset'
        end as rule,
        year(installed)::varchar as detail
    from assets, {{ source('reference', 'settings') }} as settings
    where {{ column }} is not null
    union all
    {%- endfor %}
    select record, 'removed_on', removed_on::varchar, 'removed_before_installed', year(installed)::varchar
    from assets
    where removed_on < installed
),

voltages as (
    select record, 'operating_voltage_kv', operating_voltage_kv::varchar, 'above_design_voltage', design_voltage_kv::varchar
    from assets
    where operating_voltage_kv > design_voltage_kv
),

scored_ids as not materialized (
    select record, asset_id, asset_register_category, installed from {{ ref('int_assets') }} where asset_key is not null
),

band_edges as (
    select category, {{ label_key('item') }} as item_key, min(least(above, up_to)) filter (least(above, up_to) > 0) as lowest,
        max(greatest(above, up_to)) as highest
    from {{ source('reference', 'condition_codes') }}
    group by all
),

off_scale as (
    -- 0.97 meets bands that are in percent, or 97% meets bands that are fractions.
    select min(code_key) as code_key, arg_min(result, code_key) as result, min(item) as item
    from {{ ref('int_code_matches') }} as codes
    inner join band_edges on band_edges.category = codes.category and item_key = {{ label_key('item') }}
    where reading is not null
    group by item_key
    having (min(lowest) >= 20 and max(highest) <= 100 and max(reading) <= 1 and bool_or(reading > 0.5 and reading < 1))
        or (max(highest) <= 1 and min(reading) > 2 and bool_and(ends_with(result, '%')))
),

last_inspected as (
    select asset_key, max(inspected_on) as inspected_on
    from {{ ref('int_inspections') }}
    where set_aside is null
    group by asset_key
),

stale as (
    select inspected_on as latest, max(record) as record, stale_inspection_years
    from {{ ref('int_inspections') }}
    inner join (
        select last_inspected.*, stale_inspection_years
        from last_inspected, {{ source('reference', 'settings') }}
        where inspected_on < as_of - to_years(stale_inspection_years)
    ) using (asset_key, inspected_on)
    where set_aside is null
    group by asset_key, inspected_on, stale_inspection_years
)

select 'assets' as extract_name, * from dates where rule is not null
union all
select 'assets', * from voltages
union all
select 'assets', record, column_name, own_value::varchar, 'modifier_differs_from_rule', value || ' of ' || origin
from {{ ref('int_modifiers') }}
where is_closest and own_value != value and asset_key is not null
union all
select 'assets', record, 'site', site, 'error_cell', null from {{ ref('stg_assets') }} where {{ is_error('site') }}
union all
({{ similar_ids('assets', 'scored_ids', 'asset_register_category, installed') }})
union all
select 'assets', record, 'asset_type', null, 'steel_pole_without_type', null
from assets
where asset_register_category = 'LV Poles' and sub_division = 'Steel' and asset_type is null
union all
select 'inspections', min(record), 'result', off_scale.result, 'readings_off_scale', off_scale.item
from off_scale
inner join {{ ref('int_inspections') }} using (code_key)
group by off_scale.result, off_scale.item
union all
({{ work_doubts() }})
union all
select 'inspections', record, 'inspected_on', latest::varchar, 'stale_inspection', stale_inspection_years::varchar
from stale
