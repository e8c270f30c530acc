with spellings as (
    {%- for extract, columns in var('layout').items() %}
    {%- set names = columns | rejectattr('verbatim') | map(attribute='name') | list %}
    {%- if extract in var('registers') or extract == 'inspections' %}
    {#- On a long table, a query for each column takes half the time of an unpivot. #}
    {%- for name in names %}
    select '{{ extract }}' as extract_name, '{{ name }}' as column_name, _source as source_id, category_cell,
        {{ name }} as cell, count(*) as occurrences
    from {{ cells(extract) }}
    where {{ name }} is not null
    group by all
    {{ 'union all' if not loop.last }}
    {%- endfor %}
    {%- else %}
    select '{{ extract }}' as extract_name, column_name, _source as source_id, category_cell, cell, count(*) as occurrences
    from (
        select _source, category_cell, {{ names | join(', ') }}
        from {{ cells(extract) }}
    )
    unpivot (cell for column_name in (columns(* exclude (_source, category_cell))))
    group by all
    {%- endif %}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

tidied as (
    select *, {{ tidy('cell') }} as tidy_cell from spellings
),

translated as (
    select
        tidied.* exclude (tidy_cell),
        if(translations.value is null, tidy_cell, translations.standard_value) as text
    from tidied
    left join {{ source('reference', 'translations') }} as translations
        on translations.column_name = tidied.column_name
        and {{ label_key('translations.value') }} = {{ label_key('tidy_cell') }}
),

keyed as (
    select
        *,
        {{ reading_context('source_id', 'category_cell') }} as context,
        {{ label_key('text') }} as key
    from translated
),

categories as (
    select distinct keyed.cell as category_cell, labels.label as category
    from keyed
    inner join {{ source('reference', 'spellings') }} as labels using (column_name, key)
    where column_name = 'asset_register_category'
)

select keyed.* exclude (category_cell), categories.category, layout.kind
from keyed
inner join {{ source('reference', 'layout') }} as layout using (extract_name, column_name)
left join categories using (category_cell)
left join {{ source('reference', 'applicable') }} as applicable
    on applicable.category = categories.category and applicable.column_name = keyed.column_name
where keyed.text is not null
    and (not layout.by_category or applicable.category is not null)
    -- In free text these may be names or codes.
    and (layout.kind = 'text' or keyed.key not in ('na', 'n/a', 'null', '(null)', 'nan', 'nat', '-', '--', '\n'))
