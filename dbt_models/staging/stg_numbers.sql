{%- set exponent = '(e[-+]?[0-9]+)?' %}

with cells as (
    select
        cells.* exclude (key),
        layout.low,
        layout.high,
        layout.positive,
        layout.limits,
        -- Spaces and apostrophes may group thousands.
        regexp_replace(replace(replace(lower(cells.text), '−', '-'), if(layout.unit = '£', '£', ''), ''), '([0-9])[ ''’]([0-9]{3})\b', '\1\2', 'g') as ungrouped,
        replace(lower(layout.unit), ' ', '') as unit,
        scales.scale
    from {{ ref('stg_cells') }} as cells
    inner join {{ source('reference', 'layout') }} as layout using (extract_name, column_name)
    left join {{ source('raw', 'scales') }} as scales using (source_id, column_name)
    where cells.kind in ('number', 'reading') or cells.column_name = 'result'
),

parts as (
    select
        *,
        regexp_extract(
            regexp_replace(ungrouped, '([0-9])[ ''’]([0-9]{3})\b', '\1\2', 'g'),
            '^(?:([<>≤≥]=?) *)?([-+(]?) ?([0-9.,]*[0-9][.]?(?:e[-+]?[0-9]+)?)([-)]?) *(.*)$',
            ['comparison', 'sign', 'figure', 'closing', 'suffix']
        ) as part
    from cells
),

shaped as (
    select
        *,
        case
            when kind = 'reading' and regexp_full_match(ungrouped, 'n\.?d\.?|not detected|bdl|<(lod|dl|loq)') then 'undetected'
            when replace(part.suffix, ' ', '') not in ('', unit) then null
            when part.sign || part.closing not in ('', '+', '-', '()') then null
            when part.comparison != '' and kind = 'number' then null
            when regexp_full_match(part.figure, '[0-9]+{{ exponent }}') then 'whole'
            when regexp_full_match(part.figure, '[1-9][0-9]{0,2}[.,][0-9]{3}') then 'either'
            when regexp_full_match(part.figure, '([0-9]*|[1-9][0-9]{0,2}(,[0-9]{3})+)\.[0-9]*{{ exponent }}|[1-9][0-9]{0,2}(,[0-9]{3})+') then '.'
            when regexp_full_match(part.figure, '([0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+),[0-9]+{{ exponent }}|[1-9][0-9]{0,2}(\.[0-9]{3})+') then ','
        end as shape
    from parts
),

evidence as (
    -- Neither counts nor pounds come in thousandths, so 1,200 of them is over a thousand.
    select
        source_id,
        bool_or(shape = '.' or (shape = 'either' and column_name in ('customers', 'services', 'cost', 'unit_cost', 'average_cof') and contains(part.figure, ','))) as of_point,
        bool_or(shape = ',') as of_comma,
        bool_or(shape = 'either' and column_name in ('customers', 'services', 'cost', 'unit_cost') and contains(part.figure, '.')) as of_dotted_thousands
    from shaped
    where shape is not null
    group by source_id
),

marked as (
    select
        shaped.*,
        case
            when shape != 'either' then shape
            when origins.decimal_mark is not null then origins.decimal_mark
            when of_point and not of_comma then '.'
            when origins.separator = ';' and not of_point and (of_comma or of_dotted_thousands) then ','
            -- One mistyped 2,5 in a comma-separated file must not turn 5.976 km into 5976.
            when of_comma and not of_point and (origins.separator != ',' or contains(part.figure, ',')) then ','
            when not of_comma and origins.separator != ';' and contains(part.figure, '.') then '.'
        end as decimal_mark
    from shaped
    inner join {{ source('raw', 'origins') }} as origins using (source_id)
    left join evidence using (source_id)
),

parsed as (
    select
        *,
        case
            when shape = 'undetected' then 0
            when decimal_mark = ',' then try_cast(replace(replace(part.figure, '.', ''), ',', '.') as double)
            when decimal_mark is not null then try_cast(replace(part.figure, ',', '') as double)
        end * if(part.sign || part.closing in ('-', '()'), -1, 1) as given
    from marked
),

converted as (
    -- Bands include their upper edge, so <1 is read as 1, and >60 as just over 60.
    select
        *,
        if(scale is null or part.suffix != '', given, round(given * scale, 12))
            + if(part.comparison = '>', 1e-6, 0) as number
    from parsed
),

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
        end as rule
    from converted
    where scale is null and part.suffix = ''
    group by extract_name, source_id, column_name
),

judged as (
    select
        converted.*,
        case
            when shape = 'either' and decimal_mark is null then 'ambiguous_number'
            when column_name = 'result' then null
            when number is null or not isfinite(number) then 'not_a_number'
            when columns_in_doubt.rule is not null then columns_in_doubt.rule
            when number < low or number > high or (positive and number <= 0) then 'out_of_range'
            when column_name = 'length_km' and number > settings.longest_length_km then 'length_looks_like_metres'
            when part.comparison != '' or shape = 'undetected' then 'detection_limit'
        end as rule
    from converted
    left join columns_in_doubt using (source_id, column_name)
    cross join {{ source('reference', 'settings') }} as settings
)

select
    extract_name,
    column_name,
    context,
    cell,
    if(rule is null or rule = 'detection_limit', number, null) as number,
    rule,
    case rule when 'out_of_range' then limits when 'detection_limit' then format('{:g}', number) end as detail
from judged
