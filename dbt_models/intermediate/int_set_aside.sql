{#- Each rule blames one column, if any. Where that cell could not be read, its own finding says why. #}
with records as (
    {%- for extract, columns in var('layout').items() %}
    {%- set day = columns | selectattr('kind', 'in', ['date', 'year']) | map(attribute='name') | first %}
    select
        '{{ extract }}' as extract_name,
        status.record,
        status.set_aside,
        if(rules.blames = 'date', '{{ day }}', rules.blames) as column_name,
        case column_name
            {%- for column in columns %}
            when '{{ column.name }}' then cells.{{ column.name }}
            {%- endfor %}
            else cells._fault_text
        end as value,
        {% if extract in var('registers') %}status.source_rows{% elif extract == 'inspections' %}cells.item{% else %}null{% endif %} as detail
    from {{ ref('int_' ~ extract) }} as status
    inner join {{ source('reference', 'rules') }} as rules on rules.rule = status.set_aside
    inner join {{ source('raw', extract) }} as cells on cells._record = status.record
    where rules.severity != 'none'
    {{ 'union all' if not loop.last }}
    {%- endfor %}
)

select
    extract_name,
    record,
    set_aside,
    column_name,
    records.value,
    coalesce(cells.rule, records.set_aside) as rule,
    if(cells.rule is null, records.detail, cells.detail) as detail
from records
left join (select * from {{ ref('int_value_findings') }} where not is_used) as cells using (extract_name, record, column_name)
