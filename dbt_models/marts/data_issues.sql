{%- set is_register %}placed.extract_name in ('{{ var("registers") | join("', '") }}'){% endset %}
with rules as (
    select * from {{ source('reference', 'rules') }}
),

set_aside as (
    select * from {{ ref('int_set_aside') }}
),

other_values as (
    -- A row that is out for a fault shows its other faults too, so that one visit mends it.
    select cells.*, set_aside.record is not null as row_is_out
    from {{ ref('int_value_findings') }} as cells
    left join set_aside using (extract_name, record)
    left join rules on rules.rule = set_aside.set_aside
    -- A result that is no number was still used, if it is mapped as a code.
    where (set_aside.record is null and (cells.column_name != 'result' or cells.is_used or cells.rule = 'ambiguous_number'))
        or (rules.severity = 'warning' and set_aside.column_name is distinct from cells.column_name
            and set_aside.set_aside != 'too_many_cells')
),

findings as (
    select *, true as sets_aside from set_aside
    union all by name
    select *, false as sets_aside from other_values
    union all by name
    select *, false as sets_aside from {{ ref(doubts_model()) }}
),

placed as (
    {%- for extract in var('layout') %}
    select findings.*, records.source_id, records.source_row,
        {{ (['asset_id', 'cohort_id'] | select('in', column_names(extract)) | list + ['null']) | first }} as asset_id,
        {{ 'records.data_owner' if extract in var('registers') else 'null' }} as row_owner,
        {{ 'records.inspected_on' if extract == 'inspections' else 'null::date' }} as visited_on
    from findings
    inner join {{ ref('stg_' ~ extract) }} as records using (record)
    where findings.extract_name = '{{ extract }}'
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

worded as (
    select
        placed.*,
        origins.source,
        case
            when rules.severity = 'refusal' then 'error'
            when rules.severity = 'warning' and sets_aside and {{ is_register }} then 'error'
            else rules.severity
        end as severity,
        rules.advice,
        coalesce(row_owner, assets.data_owner) as data_owner,
        -- The operator's own text goes in as an argument, never as part of the template.
        format(
            rules.cause,
            coalesce(if(length(value) > 120, value[:120] || '...', value), ''), coalesce(detail[:600], ''), placed.extract_name
        ) as cause,
        case
            when rules.severity = 'refusal' or rule in ('summary_row', 'repeated_header', 'duplicate_row') then ''
            when sets_aside and not {{ is_register }} then ' The record was not used.'
            when sets_aside then coalesce(' Asset ' || placed.asset_id[:120], ' The asset') || ' was not scored.'
            when row_is_out or is_used or rules.severity = 'info' or row_is_out is null then ''
            when {{ is_register }} then ' The default applies.'
            when placed.extract_name = 'oil_samples' then ' The reading was not used.'
            when placed.column_name = 'driver' then ' The driver is taken to be other.'
            else ' The value was not used.'
        end as outcome,
        coalesce(headers.header, placed.column_name) as header
    from placed
    inner join rules using (rule)
    inner join {{ source('raw', 'origins') }} as origins using (source_id)
    left join {{ source('raw', 'headers') }} as headers using (source_id, column_name)
    left join ({{ owners() }}) as assets on assets.asset_id = placed.asset_id
)

select
    severity,
    rule,
    source,
    source_row as "row",
    asset_id,
    column_name as "column",
    -- A unit from another cell is joined on with a figure space, which nobody would search for.
    replace(value, chr(8199), ' ') as value,
    concat(source, ', row ', source_row, ', ' || header, ': ', replace(cause, chr(8199), ' '), outcome) as message,
    data_owner,
    advice,
    extract_name,
    sets_aside,
    visited_on
from worded
union all by name
select
    notes.severity,
    rule,
    source,
    source_row as "row",
    column_name as "column",
    concat(source, ', ' || column_name, ': ', notes.cause) as message,
    rules.advice,
    false as sets_aside
from {{ source('raw', 'notes') }} as notes
inner join rules using (rule)
{%- if var('method') == 'electricity' %}
union all by name
{{ unmatched_modifier_rules() }}
{%- endif %}
