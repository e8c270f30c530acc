with rules as (
    select *, {{ label_key('make') }} as make_key, {{ label_key('model') }} as model_key
    from {{ source('reference', 'modifier_rules') }}
),

-- A register need not have either column.
makes as (
    select _record as record, make, model
    from (
        select * from {{ source('raw', 'carried') }}
        union all by name
        select null::integer as _record, null::varchar as make, null::varchar as model
    )
    where exists (select 1 from rules)
),

spellings as (
    select make, model, {{ label_key('make') }} as make_key, {{ label_key('model') }} as model_key
    from (select distinct make, model from makes)
)

select
    assets.record,
    assets.asset_id,
    status.asset_key,
    rules.column_name,
    rules.value,
    case rules.column_name
        {%- for name in modifier_columns() %}
        when '{{ name }}' then assets.{{ name }}
        {%- endfor %}
    end as own_value,
    -- A rule for the model goes before one for the whole make.
    row_number() over (partition by assets.record, rules.column_name order by rules.model is null) = 1 as is_closest,
    rules.mapping_row,
    rules.source || ', row ' || rules.mapping_row as origin,
    rules.reason,
    rules.approved_by,
    rules.approved_on
from rules
inner join spellings
    on spellings.make_key = rules.make_key and (rules.model is null or spellings.model_key = rules.model_key)
inner join makes on makes.make = spellings.make and makes.model is not distinct from spellings.model
inner join {{ ref('stg_assets') }} as assets
    on assets.record = makes.record and assets.asset_register_category = rules.category
left join {{ ref('int_assets') }} as status on status.record = assets.record
order by assets.record, rules.column_name, rules.mapping_row
