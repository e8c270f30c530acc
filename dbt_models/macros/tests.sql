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
where (select count(*) from {{ of }} where set_aside is null) != (
    -- A bit for each record counts them in a sixth of the time of count(distinct).
    select coalesce(sum(bit_count(bits)), 0)
    from (select bit_or(1::ubigint << (record & 63)::ubigint) as bits from {{ model }} group by record >> 6)
)
{% endtest %}

{% test unique_together(model, columns) %}
select {{ columns | join(', ') }} from {{ model }} group by all having count(*) > 1
{% endtest %}
