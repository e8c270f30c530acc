"""The one reader of dates and times, as SQL. The dbt model `stg_dates` and `values.read_dates` both run it.

It is a list of CTEs that reads `date_cells`, one row for each distinct cell, and ends in `dates`, which adds `day`,
`moment` (the time as written), `offset_minutes`, `rule` and `detail`. A cell with a day and a rule was used, and the
rule says how. Its input columns:

    text, source_id, column_name   the cell, and where it is. Each source's cells settle its order of day and month
    kind                           date; year, where a year may stand alone; or time, for a meter's readings
    date_order, is_1904            the user's setting, and whether serials count from 1904
    read_on, earliest_year         today, and the first year that is not a placeholder
    placeholder_dates              the user's own
"""

# A network's days are those of the UK, though its systems often keep time in UTC.
HOME_ZONE = "Europe/London"
# The columns that date planned work.
_OF_PLANS = "('year', 'last_year')"

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?"
    "|nov(?:ember)?|dec(?:ember)?)"
)
_WEEKDAY = r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?[.,]? )?"
_DAY, _YEAR = "[0-9]{1,2}(?:st|nd|rd|th)?", "(?:[0-9]{4}|[0-9]{2})"
_DATE = "|".join(
    [
        "[0-9]{8}",
        *(f"[0-9]{{4}}{mark}(?:[0-9]{{1,2}}|{_MONTH}){mark}[0-9]{{1,2}}" for mark in ("-", "/", r"\.", " ")),
        *(f"[0-9]{{1,2}}{mark}[0-9]{{1,2}}{mark}{_YEAR}" for mark in ("- ?", "/ ?", r"\. ?", " ")),
        f"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}",
        f"{_MONTH}[-/. ]+{_DAY}[-/., ]+{_YEAR}",
    ]
)
_CLOCK = r"([0-9]{1,2})[:.]?([0-5][0-9])(?:[:.]?([0-5][0-9](?:[.,][0-9]+)?))? ?(?:([ap])\.?m\.?)?"
_ZONE = r"z|utc|gmt|bst|[cew]es?t|a?[ecmpw][sd]t|nz[sd]t|(?:utc|gmt)?[-+](?:0[0-9]|1[0-4])(?::?(?:00|30|45))?"
# A date with or without a time, in lower case.
STAMP = f"^{_WEEKDAY}({_DATE})(?:[t_,: ]+{_CLOCK} ?({_ZONE})?|z| utc| gmt|[-+][01][0-9]:[03]0)?$"
# A spreadsheet's count of days.
SERIAL = "^[1-9][0-9]{4}(?:[.,][0-9]+)?$"
_LONE_YEAR = rf"^(?:(?:0?[1-9]|1[0-2])[-/]|{_MONTH}[- ])?([12][,. ]?[0-9]{{3}}|9999)(?:[.,]00?|-0[1-9]|-1[0-2])?$"
_NO_DATE = r"[-/.0: ]+|1|00[/.]01[/.](19)?00|[-+]?infinity|9{8}|99[-/.]99[-/.](99)?99|9999-99-99|2958465"

DATE_READER = rf"""
date_spellings as (
    select
        text,
        regexp_replace(regexp_replace(lower(text), '[\s\pZ]+', ' ', 'g'), '^([0-9]{{8}})([0-9]{{6}})$', '\1 \2') as bare
    from date_cells
    group by text
),

date_stamps as (
    select *, regexp_extract(bare, '{STAMP}', ['date', 'hour', 'minute', 'second', 'half', 'zone']) as stamp
    from date_spellings
),

date_words as (
    select
        *,
        if(
            regexp_full_match(stamp.date, '[0-9]+'),
            [stamp.date[:4], stamp.date[5:6], stamp.date[7:]],
            regexp_extract_all(stamp.date, '[0-9]+|{_MONTH}')
        ) as words,
        try_cast(stamp.hour as integer) as hours,
        regexp_extract(stamp.zone, '([-+])([0-9][0-9]):?([0-9]*)', ['sign', 'hours', 'minutes']) as shift
    from date_stamps
),

date_forms as (
    select
        text,
        words,
        try_cast(words[1] as integer) as first_number,
        try_cast(words[2] as integer) as second_number,
        month(try_strptime(if(first_number is null, words[1], words[2])[:3], '%b')) as named_month,
        coalesce(length(words[1]) <= 2 and named_month is null, false) as is_open,
        coalesce(3600 * if(stamp.half = '', hours, hours % 12 + if(stamp.half = 'p', 12, 0)), 0)
            + coalesce(60 * try_cast(stamp.minute as integer), 0)
            + coalesce(try_cast(replace(stamp.second, ',', '.') as double), 0) as seconds,
        coalesce(seconds <= 86400 and (stamp.half = '' or hours <= 12), false) as is_a_time,
        case
            when stamp.zone in ('z', 'utc', 'gmt') then 0
            when stamp.zone = 'bst' then 60
            else (60 * try_cast(shift.hours as integer) + coalesce(try_cast(shift.minutes as integer), 0))
                * if(shift.sign = '-', -1, 1)
        end as offset_minutes,
        nullif(regexp_replace(regexp_extract(bare, '{_LONE_YEAR}', 1), '[,. ]', ''), '') as lone_year,
        if(regexp_matches(bare, '{SERIAL}'), try_cast(replace(bare, ',', '.') as double), null) as serial,
        regexp_full_match(bare, '{_NO_DATE}') as is_no_date
    from date_words
),

formed_dates as (
    select date_cells.*, date_forms.* exclude (text) from date_cells inner join date_forms using (text)
),

orders_by_column as (
    select
        source_id,
        column_name,
        count(*) filter (is_open and first_number between 13 and 31 and second_number <= 12) as own_day_firsts,
        count(*) filter (is_open and second_number between 13 and 31 and first_number <= 12) as own_month_firsts,
        -- 19877 is more likely a mistyped year than a day in 1954, unless there are serials around it.
        bool_or(serial not between 19000 and 20999) as among_serials
    from formed_dates
    group by source_id, column_name
),

orders as (
    select
        source_id,
        column_name,
        among_serials,
        sum(own_day_firsts) over (partition by source_id) as day_firsts,
        sum(own_month_firsts) over (partition by source_id) as month_firsts
    from orders_by_column
),

ordered_dates as (
    select
        formed_dates.*,
        among_serials,
        case
            when date_order is not null then date_order
            -- A meter's readings run through whole months, so they show their order.
            when kind = 'time' and (day_firsts > 0) = (month_firsts > 0) then null
            when kind = 'time' and month_firsts > 0 then 'month-first'
            -- Day first, unless more than the odd slip says otherwise.
            when month_firsts <= greatest(day_firsts / 10, least(day_firsts, 1)) then 'day-first'
        end as found_order
    from formed_dates
    inner join orders using (source_id, column_name)
),

date_parts as (
    select
        *,
        case
            when length(words[1]) = 4 and first_number is not null
                then [words[1], coalesce(named_month::varchar, words[2]), words[3]]
            when named_month is not null then [words[3], named_month::varchar, words[if(first_number is null, 2, 1)]]
            when is_open and found_order = 'month-first' then [words[3], words[1], words[2]]
            when is_open then [words[3], words[2], words[1]]
            when kind = 'year' and lone_year is not null then [lone_year, '1', '1']
        end as ymd,
        ymd[1] || '-' || ymd[2] || '-' || ymd[3] as joined
    from ordered_dates
),

written_dates as (
    select
        *,
        case
            when not is_a_time then null
            when length(ymd[1]) = 4 then try_cast(joined as date)
            -- A two-digit year is never in the future, except in a plan.
            when length(ymd[1]) = 2 and (column_name in {_OF_PLANS} or try_cast('20' || joined as date) <= read_on)
                then try_cast('20' || joined as date)
            when length(ymd[1]) = 2 then try_cast('19' || joined as date)
            when serial < 73051 and (among_serials or serial not between 19000 and 20999)
                then if(is_1904, date '1904-01-01', date '1899-12-30') + floor(serial)::integer
        end as written_day,
        written_day + to_milliseconds(round(1000 * coalesce(86400 * (serial % 1), seconds))::bigint) as moment
    from date_parts
),

zoned_dates as (
    select
        *,
        if(
            offset_minutes is null or kind = 'time' or seconds = 0,
            null,
            timezone('{HOME_ZONE}', timezone('UTC', moment - to_minutes(offset_minutes)))
        ) as at_home,
        -- Any other zone was chosen, so its own day stands, unless the time is plainly a UK midnight.
        if(offset_minutes = 0 or at_home::time = time '00:00', coalesce(at_home::date, written_day), written_day)
            as found_day,
        -- The serial that a workbook holds, if this is a year that was typed into a date cell.
        written_day - if(is_1904, date '1904-01-01', date '1899-12-30') as day_count
    from written_dates
),

date_rules as (
    select
        *,
        case
            when is_open and found_order is null and (second_number > 12 or kind = 'time') then 'ambiguous_date'
            when is_no_date or year(found_day) < earliest_year or year(found_day) >= 2999
                or list_contains(placeholder_dates, found_day) then 'placeholder_date'
            when found_day is null then if(kind = 'year', 'not_a_year', 'not_a_date')
            when day_count between earliest_year and year(read_on) + 50 and lone_year is null then 'year_as_date'
            when kind != 'time' and length(ymd[1]) = 2
                and found_day in (date '1999-12-30', date '1999-12-31', date '2000-01-01') then 'short_placeholder'
            when found_day != written_day then 'day_in_uk_time'
            when is_1904 and serial is not null then 'serial_from_1904'
        end as rule
    from zoned_dates
),

dates as (
    select
        *,
        if(rule in ('ambiguous_date', 'placeholder_date', 'year_as_date'), null, found_day) as day,
        case when rule = 'year_as_date' then day_count::varchar when rule is not null then found_day::varchar end
            as detail
    from date_rules
)"""
