with seen as (
    select distinct assets.asset_register_category as category, records.item, records.result, records.reading
    from {{ ref('stg_inspections') }} as records
    inner join {{ ref('int_assets') }} as assets on assets.asset_id = records.asset_id
    where (assets.asset_key is not null or assets.is_former) and records.item is not null and records.result is not null
    union
    -- An asset that work took out of the register may have been of any category. A return reads its last records.
    select categories.category, codes.*
    from (
        select distinct records.item, records.result, records.reading
        from {{ ref('stg_inspections') }} as records, {{ source('reference', 'settings') }} as settings
        where records.asset_id in (
                select asset_id from {{ ref('stg_completed_work') }}
                except
                select asset_id from {{ ref('int_assets') }} where asset_register_category is not null
            )
            and records.inspected_on > settings.as_of - interval 2 year
            and records.item is not null and records.result is not null
    ) as codes
    cross join {{ source('reference', 'categories') }} as categories
),

keyed as (
    select
        *,
        {{ label_key('item') }} as item_key,
        replace(item_key, '_', '') as input_key,
        {{ label_key('result') }} as result_key
    from seen
),

codes as (
    select *, {{ label_key('item') }} as item_key, {{ label_key('result') }} as result_key
    from {{ source('reference', 'condition_codes') }}
),

criteria as (
    select *, replace(input, '_', '') as input_key, {{ label_key('criterion') }} as result_key
    from {{ source('reference', 'criteria') }}
),

candidates as (
    select
        keyed.*,
        codes.input,
        codes.criterion,
        codes.superseded_by,
        codes.mapping_row,
        if(codes.input is null, 2, 1) as precedence
    from keyed
    inner join codes using (category, item_key)
    where case
        when codes.result is not null then codes.result_key = keyed.result_key
        when coalesce(codes.above, codes.up_to) is null then true
        else round(keyed.reading, 9) > coalesce(codes.above, '-inf') and round(keyed.reading, 9) <= coalesce(codes.up_to, 'inf')
    end
    union all
    -- A pair that already names an input and one of its criteria needs no mapping.
    select keyed.*, criteria.input, criteria.criterion, null, null, 3
    from keyed
    inner join criteria using (category, input_key, result_key)
),

matched as (
    select category, item, result, reading, input, criterion, superseded_by, mapping_row,
        if(input is null, 'ignored_code', null) as set_aside
    from candidates
    qualify precedence = min(precedence) over (partition by category, item, result, reading)
        and row_number() over (partition by category, item, result, reading, input order by precedence, mapping_row) = 1
),

items as (
    select distinct category, replace(item_key, '_', '') as input_key from codes
    union
    select category, input_key from criteria
),

unmatched as (
    select
        category, item, result, reading,
        if(
            input_key in (select input_key from items) and (category, input_key) not in (select (category, input_key) from items),
            'item_not_applicable',
            'unmapped_code'
        ) as set_aside
    from keyed
    where not exists (
        from matched
        where matched.category = keyed.category and matched.item = keyed.item and matched.result = keyed.result
            and matched.reading is not distinct from keyed.reading
    )
)

-- One code may feed several inputs.
select
    *,
    (dense_rank() over (order by category, item, result, reading))::integer as code_key,
    (row_number() over (order by category, item, result, reading, input))::integer as match_key
from (from matched union all by name from unmatched)
