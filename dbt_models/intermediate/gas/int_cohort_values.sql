with named as (
    select
        records.record, records.fault, records.value, records.cohort_id as given_id,
        cohorts.cohort_id, cohorts.risk_map, figures.name
    from {{ ref('stg_cohort_values') }} as records
    left join {{ cohorts_by_key() }} as cohorts on cohorts.key = {{ label_key('records.cohort_id') }}
    left join {{ source('reference', 'figures') }} as figures
        on figures.risk_map = cohorts.risk_map and figures.kind != 'action'
        and replace(figures.name, '_', '') = replace({{ label_key('records.name') }}, '_', '')
    qualify row_number() over (partition by records.record order by figures.name != records.name, figures.name) = 1
)

select
    record,
    cohort_id,
    name,
    case
        when fault is not null then fault
        when given_id is null then 'missing_cohort'
        when cohort_id is null then 'unknown_cohort'
        when name is null then 'unknown_figure'
        when value is null then 'missing_value'
        when count(distinct value) over same_figure > 1 then 'conflicting_values'
        when record > min(record) filter (value is not null and fault is null) over same_figure then 'duplicate_row'
    end as set_aside
from named
window same_figure as (partition by cohort_id, name)
