with date_cells as (
    select
        cells.extract_name,
        cells.column_name,
        cells.source_id,
        cells.context,
        cells.cell,
        cells.text,
        cells.kind,
        origins.date_order,
        exists (
            select 1 from {{ source('raw', 'notes') }} as notes
            where notes.rule = 'dates_from_1904' and notes.source = origins.source
        ) as is_1904,
        settings.read_on,
        settings.earliest_year,
        settings.placeholder_dates
    from {{ ref('stg_cells') }} as cells
    inner join {{ source('raw', 'origins') }} as origins using (source_id)
    cross join {{ source('reference', 'settings') }} as settings
    where cells.kind in ('year', 'date')
),

-- From assetrisk/extracts/dates.py, which reads the dates of every other file too.
{{ var('date_reader') }},

judged as (
    -- A placeholder is how many systems say that an asset is still in service, or a defect still open.
    select
        *,
        column_name in ('removed_on', 'closed_on') as is_an_end,
        rule = 'placeholder_date' and not list_contains(placeholder_dates, found_day) and {{ is_truly_early() }} as is_early
    from dates
)

select
    extract_name,
    column_name,
    context,
    cell,
    case when is_early then found_day when is_an_end and rule = 'short_placeholder' then null else day end as day,
    case
        when is_early then if(lone_year = '1900', 'possible_placeholder_year', null)
        when is_an_end and rule = 'placeholder_date' then null
        when is_an_end and rule = 'short_placeholder' then 'short_end_date'
        else rule
    end as rule,
    detail
from judged
