with cells as (
    select
        *,
        -- Less the weekday, the time of day and the th of 4th.
        regexp_replace(
            regexp_replace(lower(text), '^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |,?[ t]+[0-9]{1,2}:[0-9]{2}.*$', '', 'g'),
            '([0-9])(st|nd|rd|th)\b', '\1'
        ) as bare
    from {{ ref('stg_cells') }}
    where kind in ('year', 'date')
),

forms as (
    select
        *,
        regexp_extract(bare, '^([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})$', ['y', 'm', 'd']) as iso,
        regexp_extract(bare, '^([0-9]{4})([0-9]{2})([0-9]{2})(?:[0-9]{6})?$', ['y', 'm', 'd']) as compact,
        regexp_extract(bare, '^([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{2})$', ['a', 'b', 'y']) as numeric,
        regexp_extract(
            regexp_replace(bare, '^([a-z]+)\.? ([0-9]{1,2}),? ', '\2 \1 '),
            '^([0-9]{1,2})[-/. ]*([a-z]{3})[a-z]*[-/., ]*([0-9]{4}|[0-9]{2})$', ['d', 'm', 'y']
        ) as named,
        -- Where the year is all that counts, it may stand alone, with a month, or dressed as a number.
        if(kind = 'year', nullif(regexp_replace(
            regexp_extract(bare, '^(?:[0-9]{1,2}[-/]|[a-z]{3,9}[- ])?([12][,. ]?[0-9]{3}|9999)(?:[.,]0+|-0[1-9]|-1[0-2])?$', 1),
            '[,. ]', ''
        ), ''), null) as lone_year,
        try_cast(regexp_extract(bare, '^([0-9]{5})([.,][0-9]+)?$', 1) as integer) as serial
    from cells
),

evidence as (
    select
        *,
        try_cast(numeric.a as integer) as first,
        try_cast(numeric.b as integer) as second,
        count(*) filter (first between 13 and 31 and second <= 12) over (partition by source_id) as day_firsts,
        count(*) filter (second between 13 and 31 and first <= 12) over (partition by source_id) as month_firsts,
        -- 19877 is more likely a mistyped year than a day in 1954, unless there are serials around it.
        bool_or(serial not between 19000 and 20999) over (partition by source_id, column_name) as among_serials
    from forms
),

ordered as (
    select
        evidence.*,
        -- Day first, unless more than the odd slip says otherwise.
        coalesce(origins.date_order, if(month_firsts > greatest(day_firsts / 10, least(day_firsts, 1)), null, 'day-first'))
            as date_order
    from evidence
    inner join {{ source('raw', 'origins') }} as origins using (source_id)
),

parts as (
    select
        *,
        case
            when iso.y != '' then [iso.y, iso.m, iso.d]
            when compact.y != '' then [compact.y, compact.m, compact.d]
            when numeric.y != '' and date_order = 'month-first' then [numeric.y, numeric.a, numeric.b]
            when numeric.y != '' then [numeric.y, numeric.b, numeric.a]
            when named.y != '' then [named.y, month(try_strptime(named.m, '%b'))::varchar, named.d]
            when lone_year is not null then [lone_year, '1', '1']
        end as ymd
    from ordered
),

parsed as (
    select
        parts.*,
        settings.earliest_year,
        settings.placeholder_dates,
        ymd[1] || '-' || ymd[2] || '-' || ymd[3] as joined,
        case
            when length(ymd[1]) = 4 then try_cast(joined as date)
            -- A two-digit year is never in the future.
            when try_cast('20' || joined as date) <= settings.read_on then try_cast('20' || joined as date)
            when length(ymd[1]) = 2 then try_cast('19' || joined as date)
            when serial < 73051 and (among_serials or serial not between 19000 and 20999) then date '1899-12-30' + serial
        end as day
    from parts
    cross join {{ source('reference', 'settings') }} as settings
),

judged as (
    select
        *,
        case
            when numeric.y != '' and date_order is null and second > 12 then 'ambiguous_date'
            when year(day) < earliest_year or year(day) >= 2999 or list_contains(placeholder_dates, day)
                or regexp_full_match(bare, '[-/.0: ]+|1|00[/.]01[/.](19)?00') then 'placeholder_date'
            when day is null and kind = 'year' then 'not_a_year'
            when day is null then 'not_a_date'
        end as rule
    from parsed
)

select
    extract_name,
    column_name,
    context,
    cell,
    if(rule is null, day, null) as day,
    -- A placeholder is how many systems say that an asset is still in service.
    if(rule = 'placeholder_date' and column_name = 'removed_on', null, rule) as rule
from judged
