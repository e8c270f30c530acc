{# What a cell means depends on its file's conventions and, for an asset's attributes, on its category. #}
{% macro cells(extract) -%}
{%- if extract == 'interventions' -%}
(
    select
        work.*,
        coalesce(
            work.asset_register_category,
            assets.category_cell,
            arg_min(work.asset_register_category, work._record) over (partition by {{ tidy_id('work.asset_id') }})
        ) as category_cell
    from {{ source('raw', 'interventions') }} as work
    left join (
        select {{ tidy_id('asset_id') }} as id, min(asset_register_category) as category_cell
        from {{ source('raw', 'assets') }}
        where id in (select {{ tidy_id('asset_id') }} from {{ source('raw', 'interventions') }})
        group by id
    ) as assets on assets.id = {{ tidy_id('work.asset_id') }}
)
{%- else -%}
(select *, {{ 'asset_register_category' if extract == 'assets' else 'null::varchar' }} as category_cell from {{ source('raw', extract) }})
{%- endif -%}
{%- endmacro %}

{% macro reading_context(source_id, category_cell) -%}
hash({{ source_id }}::integer, {{ category_cell }})
{%- endmacro %}

{# A type for each label column, since a long table of them is then far quicker to write and to read. #}
{% macro create_label_types(extract) -%}
{%- for name in column_names(extract, 'label') %}
create or replace type {{ name }}_label as enum (
    select distinct label from {{ source('reference', 'spellings') }} where column_name = '{{ name }}' order by label
);
{%- endfor %}
{%- endmacro %}

{# An extract with each cell replaced by its value from stg_values. #}
{% macro typed(extract, has_label_types=false) %}
{%- set columns = var('layout')[extract] %}
{%- set looked_up = columns | rejectattr('verbatim') | list %}
{%- set values = ref('stg_values') %}
with cells as (
    select *, {{ reading_context('_source', 'category_cell') }} as context
    from {{ cells(extract) }}
)

select
    cells._record as record,
    cells._source as source_id,
    cells._row as source_row,
    cells._fault as fault,
    cells._fault_text as fault_text,
    {%- for column in columns %}
    {% if column.verbatim -%}
    {{ (tidy_id if column.kind == 'id' else tidy)('cells.' ~ column.name) }}
    {%- else -%}
    v_{{ column.name }}.{{ column.held_as }}
    {%- endif %} as {{ column.name }},
    {%- endfor %}
    {%- if extract == 'inspections' %}
    v_result.number as reading,
    {%- endif %}
    coalesce({% for column in looked_up %}v_{{ column.name }}.has_finding, {% endfor %}false) as has_finding
from cells
{%- for column in looked_up %}
left join (
    select context, cell, text{% if has_label_types and column.kind == 'label' %}::{{ column.name }}_label{% endif %} as text, number, day, nullif(rule is not null, false) as has_finding
    from {{ values }}
    where extract_name = '{{ extract }}' and column_name = '{{ column.name }}'
) as v_{{ column.name }}
    on v_{{ column.name }}.context = cells.context and v_{{ column.name }}.cell = cells.{{ column.name }}
{%- endfor %}
{% endmacro %}
