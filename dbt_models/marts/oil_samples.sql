select
    status.asset_key,
    samples.record,
    samples.source_id,
    samples.source_row,
    {%- for name in column_names('oil_samples') %}
    samples.{{ name }},
    {%- endfor %}
from {{ ref('stg_oil_samples') }} as samples
inner join {{ ref('int_oil_samples') }} as status using (record)
where status.set_aside is null
order by status.asset_key, samples.record
