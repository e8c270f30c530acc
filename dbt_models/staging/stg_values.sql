with cells as (
    -- A result may be any code, so its mapping decides.
    select *, column_name != 'result' and {{ is_error('text') }} as is_error from {{ ref('stg_cells') }}
),

usual_spellings as (
    -- "north" and "North " are one licence area, and must not be two sets of matrices.
    select column_name, key, first(text order by uses desc, text) as text
    from (
        select column_name, key, text, sum(occurrences) as uses
        from cells
        where column_name in ('licence_area', 'data_owner', 'zone', 'tier', 'pressure', 'strategy')
        group by all
    )
    group by all
)

select
    extract_name,
    cells.column_name,
    context,
    cell,
    if(kind = 'text' and not is_error, coalesce(usual_spellings.text, cells.text), labels.label) as text,
    numbers.number,
    dates.day,
    case
        when not is_error then coalesce(labels.rule, numbers.rule, dates.rule)
        when starts_with(cells.text, '#UNSAVED') then 'unsaved_formula'
        else 'error_cell'
    end as rule,
    coalesce(labels.detail, numbers.detail, dates.detail) as detail
from cells
left join usual_spellings using (column_name, key)
left join {{ ref('stg_labels') }} as labels using (extract_name, column_name, context, cell)
left join {{ ref('stg_numbers') }} as numbers using (extract_name, column_name, context, cell)
left join {{ ref('stg_dates') }} as dates using (extract_name, column_name, context, cell)
