select record, {{ column_names('average_cof') | join(', ') }}
from {{ ref('stg_average_cof') }}
inner join {{ ref('int_average_cof') }} using (record)
where set_aside is null
