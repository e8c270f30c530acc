{# No row vanishes: each extract's outcomes add up to the rows that were loaded. #}
{% test accounts_for_every_row(model) %}
{% for extract in var('layout') %}
select '{{ extract }}' as extract_name
where (select count(*) from {{ source('raw', extract) }})
    != (select coalesce(sum(records), 0) from {{ model }} where extract_name = '{{ extract }}')
{{ 'union all' if not loop.last }}
{% endfor %}
{% endtest %}

{# A mart holds exactly the records that were not set aside. #}
{% test holds_every_usable_record(model, of) %}
select 1 as mismatch
where (select count(distinct record) from {{ model }}) != (select count(*) from {{ of }} where set_aside is null)
{% endtest %}

{% test unique_together(model, columns) %}
select {{ columns | join(', ') }} from {{ model }} group by all having count(*) > 1
{% endtest %}
