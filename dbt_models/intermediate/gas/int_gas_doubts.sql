select
    'repairs' as extract_name,
    record,
    if(doubt = 'repair_out_of_service', 'failed_on', 'asset_id') as column_name,
    if(doubt = 'repair_out_of_service', failed_on::varchar, asset_id) as value,
    doubt as rule,
    null::varchar as detail
from {{ ref('int_repairs') }}
inner join {{ ref('stg_repairs') }} using (record)
where doubt is not null and set_aside is null
union all
select 'services', record, 'main_id', main_id, 'unknown_main', null
from {{ ref('gas_assets') }}
where in_service and main_id is not null and main_key is null
    -- A register of services may be run without its mains.
    and exists (select 1 from {{ ref('stg_pipes') }})
{%- for extract in ('pipes', 'services') %}
union all
select '{{ extract }}', record, 'removed_on', removed_on::varchar, 'removed_before_installed', year(installed)::varchar
from {{ ref('stg_' ~ extract) }}
inner join {{ ref('int_' ~ extract) }} using (record)
where removed_on < installed and set_aside is null
union all
{%- set counted %}(
    select record, asset_id, material, installed
    from {{ ref('stg_' ~ extract) }}
    inner join {{ ref('int_' ~ extract) }} using (record)
    where set_aside is null
){% endset %}
({{ similar_ids(extract, counted, 'material, installed') }})
{%- endfor %}
