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
            'Did you mean "' || first(
                spellings.label order by
                    contains(spellings.key, unknown.key) desc,
                    jaro_winkler_similarity(reverse(spellings.key), reverse(unknown.key[:80]))
                        + jaro_winkler_similarity(spellings.key, unknown.key[:80]) desc,
                    spellings.label
            ) || '"?',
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
