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

stale as (
    select max(inspected_on) as latest, max({'day': inspected_on, 'record': record}).record as record
    from {{ ref('int_inspections') }}
    where set_aside is null
    group by asset_key
)

select 'assets' as extract_name, * from dates where rule is not null
union all
select 'assets', * from voltages
union all
select 'assets', record, 'site', site, 'error_cell', null from {{ ref('stg_assets') }} where {{ is_error('site') }}
union all
({{ similar_ids('assets', 'scored_ids', 'asset_register_category, installed') }})
union all
select 'assets', record, 'asset_type', null, 'steel_pole_without_type', null
from assets
where asset_register_category = 'LV Poles' and sub_division = 'Steel' and asset_type is null
union all
({{ work_doubts() }})
union all
select 'inspections', record, 'inspected_on', latest::varchar, 'stale_inspection', stale_inspection_years::varchar
from stale, {{ source('reference', 'settings') }}
where latest < as_of - to_years(stale_inspection_years)
