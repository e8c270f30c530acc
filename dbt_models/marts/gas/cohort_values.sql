with origins as (
    select source_id, source from {{ source('raw', 'origins') }}
),

ready_made as (
    unpivot (
        select cohort_id, data_option, source_id, source_row, {% for column, mode in var('rate_columns').items() %}{{ column }} as {{ mode }}, {% endfor %}
        from {{ ref('stg_cohorts') }}
        inner join {{ ref('int_cohorts') }} using (record)
        where set_aside is null
    )
    on columns(* exclude (cohort_id, data_option, source_id, source_row)) into name name value value
),

-- The first that a cohort has counts.
candidates as (
    select
        1 as choice, record, status.cohort_id, status.name, value, coalesce(data_option, 'A') as data_option,
        concat(source, ', row ', source_row, ': ' || basis) as origin
    from {{ ref('stg_cohort_values') }}
    inner join {{ ref('int_cohort_values') }} as status using (record)
    inner join origins using (source_id)
    where set_aside is null
    union all
    select 2, null, cohort_id, name, value, coalesce(data_option, 'A'), concat(source, ', row ', source_row)
    from ready_made
    inner join origins using (source_id)
    union all
    select 3, null, cohort_id, failure_mode, {{ weighted_mean('rate', 'quantity') }}, 'A', 'failure history'
    from {{ ref('failure_rates') }}
    group by cohort_id, failure_mode
    union all
    select 4, null, cohort_id, 'general_emissions', leakage_m3_per_km, 'B', 'the leakage rates of Table 7'
    from {{ ref('cohorts') }}
    where leakage_m3_per_km is not null
    union all
    select
        4, null, main_cohort_id, 'transfers_per_km', {{ exact_sum("if(material = 'PE', per_km, 0)") }}, 'A',
        'the PE services on its mains'
    from {{ ref('services_on_mains') }}
    group by main_cohort_id
)

select * exclude (choice)
from candidates
qualify choice = min(choice) over (partition by cohort_id, name)
order by cohort_id, name
