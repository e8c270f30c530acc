{#- One letter or figure of these makes it another category, not a misspelling. #}
{%- set telling = "'[0-9]+|e?[hl]v|[gpw]m|[io]d[)]'" %}
with spellings as (
    select * from {{ source('reference', 'spellings') }}
),

matched as (
    select cells.*, spellings.label
    from {{ ref('stg_cells') }} as cells
    left join spellings
        on spellings.column_name = cells.column_name
        and spellings.key = cells.key
        and spellings.category is not distinct from if(cells.kind = 'label', cells.category, null)
    where cells.kind in ('label', 'category')
),

unknown as (
    select distinct column_name, if(kind = 'label', category, null) as category, key from matched where label is null
),

hints as (
    select
        unknown.*,
        if(
            count(distinct spellings.label) > 10,
            -- Only a slip of the keys, or the label with its start left off. Any other guess would look like knowledge.
            coalesce('Did you mean "' || first(spellings.label order by length(spellings.key), spellings.label) filter (
                length(unknown.key) > 5 and (
                    ends_with(spellings.key, '/' || unknown.key)
                    or damerau_levenshtein(spellings.key, unknown.key[:80]) <= if(length(unknown.key) > 12, 2, 1)
                        and regexp_extract_all(spellings.key, {{ telling }}) = regexp_extract_all(unknown.key, {{ telling }})
                )
            ) || '"?', 'templates/columns.csv lists the choices.'),
            'Choose from: ' || string_agg(distinct spellings.label, '; ' order by spellings.label) || '.'
        ) as hint
    from unknown
    inner join spellings
        on spellings.column_name = unknown.column_name and spellings.category is not distinct from unknown.category
    group by all
)

select
    matched.extract_name,
    matched.column_name,
    matched.context,
    matched.cell,
    matched.label,
    case when label is not null then null when kind = 'category' then 'unknown_category' else 'unknown_label' end as rule,
    hints.hint as detail
from matched
left join hints
    on hints.column_name = matched.column_name
    and hints.key = matched.key
    and hints.category is not distinct from if(matched.kind = 'label', matched.category, null)
