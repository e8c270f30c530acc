with cells as (
    {%- for extract, columns in var('layout').items() %}
    select '{{ extract }}' as extract_name, _record as record, context, column_name, cell
    from (
        select
            _record,
            {{ reading_context('_source', 'category_cell') }} as context,
            {{ columns | rejectattr('verbatim') | map(attribute='name') | join(', ') }}
        from {{ cells(extract) }}
        where _record in (select record from {{ ref('stg_' ~ extract) }} where has_finding)
    )
    unpivot (cell for column_name in (columns(* exclude (_record, context))))
    {{ 'union all' if not loop.last }}
    {%- endfor %}
)

-- A figure space joins a cell to a unit that its file gives elsewhere.
select extract_name, record, column_name, replace(cell, chr(8199), ' ') as value, rule, detail, number is not null or day is not null as is_used
from cells
inner join {{ ref('stg_values') }} using (extract_name, column_name, context, cell)
where rule is not null
