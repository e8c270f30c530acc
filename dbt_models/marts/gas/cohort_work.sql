select
    record,
    strategy,
    status.cohort_id,
    unnest(generate_series(first_year, final_year)) as year,
    status.action,
    quantity,
    unit_cost,
    concat(source, ', row ', source_row) as origin
from {{ ref('stg_cohort_work') }}
inner join {{ ref('int_cohort_work') }} as status using (record)
inner join {{ source('raw', 'origins') }} using (source_id)
where set_aside is null
order by record, year
