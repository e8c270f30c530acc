with number_cells as (
    select
        cells.extract_name,
        cells.column_name,
        cells.source_id,
        cells.context,
        cells.cell,
        cells.text,
        cells.occurrences,
        origins.separator,
        origins.decimal_mark,
        if(cells.column_name = 'result', 'result', cells.kind) as kind,
        -- A result that is a percentage meets its bands as it is shown.
        if(cells.column_name = 'result', '%', coalesce(layout.unit, '')) as unit,
        scales.scale,
        coalesce(layout.is_whole, false) as is_whole,
        hash(cells.extract_name, cells.column_name, cells.category) as peer_group,
        -- Only a register's rows have a category, and a column with an upper limit needs no other check.
        (cells.category is not null or cells.extract_name = 'pipes') and layout.high is null as is_alike,
        layout.low,
        layout.high,
        layout.positive
    from {{ ref('stg_cells') }} as cells
    inner join {{ source('reference', 'layout') }} as layout using (extract_name, column_name)
    inner join {{ source('raw', 'origins') }} as origins using (source_id)
    left join {{ source('raw', 'scales') }} as scales using (source_id, column_name)
    where cells.kind in ('number', 'reading') or cells.column_name = 'result'
),

-- From assetrisk/extracts/numbers.py, which reads the numbers of every other file too.
{{ var('number_reader') }},

columns_in_doubt as (
    select
        source_id,
        column_name,
        case
            when column_name = 'utilisation_pct' and max(number) <= 2 and bool_or(number != round(number))
                then 'looks_like_fractions'
            -- A gas main is recorded from junction to junction, so most are some tens of metres.
            when column_name = 'length_km' and sum(occurrences) >= 10 and median(number) > if(extract_name = 'pipes', 5, 50)
                then 'lengths_look_like_metres'
        end as doubt
    from numbers
    where scale is null and given_unit = '' and column_name in ('utilisation_pct', 'length_km')
    group by extract_name, source_id, column_name
),

judged as (
    select
        numbers.*,
        case
            -- What assetrisk/extracts/gis/geometry_cells.py gives for the length of a line that it cannot measure.
            when column_name = 'length_km' and starts_with(text, 'unusable(') then 'unusable_line'
            when number is null or kind = 'result' then null
            when doubt is not null then doubt
            when number < low or number > high or (positive and number <= 0) then 'out_of_range'
            when column_name = 'length_km' and number > settings.longest_length_km then 'length_looks_like_metres'
        end as broken_limit
    from numbers
    left join columns_in_doubt using (source_id, column_name)
    cross join {{ source('reference', 'settings') }} as settings
)

select
    extract_name,
    column_name,
    context,
    cell,
    if(broken_limit is null, number, null) as number,
    -- A result may be a code, so its mapping decides whether it can be read.
    if(judged.kind = 'result' and rule in ('not_a_number', 'detection_limit'), null, coalesce(broken_limit, rule)) as rule,
    if(broken_limit = 'out_of_range', layout.limits, detail) as detail
from judged
inner join {{ source('reference', 'layout') }} as layout using (extract_name, column_name)
