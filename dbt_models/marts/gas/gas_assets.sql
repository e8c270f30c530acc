{%- set shared = 'record, source_id, source_row, material, diameter_mm, zone, tier, pressure, installed, data_owner' %}
-- Holding `records` and `banded` whole, to read each twice, would set a large run's peak memory.
with records as not materialized (
    select
        'pipes' as extract_name, 0 as register, {{ shared }}, asset_id, removed_on, set_aside is null as in_service,
        materials.sub_group, length_km as quantity, 1::double as asset_count
    from {{ ref('stg_pipes') }}
    inner join {{ ref('int_pipes') }} using (record)
    inner join {{ source('reference', 'materials') }} as materials using (material)
    where set_aside is null or (set_aside = 'removed' and length_km is not null)
    union all by name
    select
        'services' as extract_name, 1 as register, {{ shared | replace('zone', 'coalesce(zone, main_zone) as zone') }},
        asset_id, removed_on, set_aside is null as in_service,
        'Services' as sub_group, coalesce(services, 1) as quantity, customer_type, main_id, main_key, main_material
    from {{ ref('stg_services') }}
    inner join {{ ref('int_services') }} using (record)
    left join (
        -- A pipe's key is its record.
        select asset_id as main_id, record as main_key, material as main_material, zone as main_zone
        from {{ ref('stg_pipes') }}
        inner join {{ ref('int_pipes') }} using (record)
        where set_aside is null
    ) as mains using (main_id)
    where set_aside is null or (set_aside = 'removed' and material is not null)
    union all by name
    select
        'cohorts' as extract_name, 2 as register, {{ shared }}, cohort_id as asset_id, true as in_service,
        sub_group, quantity, asset_count, customer_type
    from {{ ref('stg_cohorts') }}
    inner join {{ ref('int_cohorts') }} using (record)
    where set_aside is null
),

usual_diameters as materialized (
    select material, grouping(material) = 1 as of_all, {{ weighted_mean('diameter_mm', 'quantity') }} as diameter_mm
    from records
    where extract_name = 'pipes' and in_service
    group by rollup (material)
),

completed as not materialized (
    select
        records.* replace (
            coalesce(records.material, case sub_group when 'PE Mains' then 'PE' when 'Steel Mains' then 'ST' end) as material,
            -- A column of numbers with gaps in it is often exported with decimals.
            {%- for name in ('zone', 'tier') %}
            if(ends_with({{ name }}, '.0'), {{ name }}[:-3], {{ name }}) as {{ name }},
            {%- endfor %}
            if(removed_on < installed, null, removed_on) as removed_on,
            if(
                sub_group = 'Services',
                coalesce(customer_type, if(records.diameter_mm >= gas.non_domestic_from_mm, 'Non domestic', 'Domestic')),
                customer_type
            ) as customer_type
        ),
        records.customer_type is not null or records.diameter_mm is not null as has_customer_type,
        year(installed) // 10 * 10 as decade,
        -- A pipe with no diameter takes its material's mean, or failing that the network's.
        coalesce(records.diameter_mm, if(register = 0, coalesce(own.diameter_mm, whole.diameter_mm), null)) as diameter_used_mm
    from records
    cross join {{ source('reference', 'gas_settings') }} as gas
    left join usual_diameters as own on own.material = records.material
    left join (from usual_diameters where of_all) as whole on true
),

banded as not materialized (
    select
        completed.*,
        maps.risk_map,
        if(completed.diameter_mm is null, null, bands.diameter_band) as diameter_band,
        if(maps.risk_map = 'mains', leakage.leakage_m3_per_km, null) as leakage_m3_per_km
    from completed
    left join {{ source('reference', 'sub_groups') }} as maps using (sub_group)
    left join {{ source('reference', 'diameter_bands') }} as bands on bands.inches = round(diameter_used_mm / 25.4)
    left join {{ source('reference', 'leakage') }} as leakage
        on leakage.material = completed.material and leakage.diameter_band = bands.diameter_band
),

{%- set attributes = ['register', 'material', 'customer_type', 'zone', 'tier', 'pressure', 'diameter_band', 'diameter_mm', 'decade', 'main_material'] %}

kinds as materialized (
    select
        hash({{ attributes | join(', ') }}) as kind,
        {{ joined_attributes('if(register = 0, gas.mains_by, gas.services_by)') }}
            -- Without the customer type, a cohort of services could take the id of a cohort of mains.
            || if(register = 1 and not list_contains(gas.services_by, 'customer_type'), '/SERVICES', '') as built_id,
        if(gas.rates_by is null, built_id, coalesce({{ joined_attributes('gas.rates_by') }}, '')) as built_stratum
    from (select distinct {{ attributes | join(', ') }} from banded), {{ source('reference', 'gas_settings') }} as gas
)

select
    (register::bigint << 32) + record as asset_key,
    if(register = 2, asset_id, built_id) as cohort_id,
    if(register = 2, 'cohort ' || asset_id, built_stratum) as stratum,
    banded.* exclude (register, decade)
from banded
inner join kinds on kinds.kind = hash({{ attributes | join(', ') }})
