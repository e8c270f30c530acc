with counted as (
    select mains.cohort_id as main_cohort_id, services.cohort_id, min(services.material) as material,
        {{ exact_sum('services.quantity') }} as services
    from {{ ref('gas_assets') }} as services
    inner join {{ ref('gas_assets') }} as mains on mains.asset_key = services.main_key
    where services.in_service
    group by mains.cohort_id, services.cohort_id
)

select counted.main_cohort_id, counted.cohort_id, counted.material, services, services / cohorts.quantity as per_km
from counted
inner join {{ ref('cohorts') }} as cohorts on cohorts.cohort_id = counted.main_cohort_id
order by counted.main_cohort_id, counted.cohort_id
