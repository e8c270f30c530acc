select * exclude (set_aside) from {{ ref('int_unit_costs') }} where set_aside is null
