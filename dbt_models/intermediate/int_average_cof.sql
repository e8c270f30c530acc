select
    record,
    source_id,
    source_row,
    case
        when fault is not null then fault
        when licence_area is null or health_index_category is null or average_cof is null then 'incomplete_row'
        when count(distinct average_cof) over same_base > 1 then 'conflicting_averages'
        when record > min(record) filter (average_cof is not null and fault is null) over same_base then 'duplicate_row'
    end as set_aside
from {{ ref('stg_average_cof') }}
window same_base as (partition by licence_area, health_index_category)
