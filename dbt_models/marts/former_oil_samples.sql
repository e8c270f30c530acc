select samples.record, {% for name in column_names('oil_samples') %}samples.{{ name }}, {% endfor %}
from {{ ref('former_assets') }} as assets
inner join {{ ref('stg_oil_samples') }} as samples using (asset_id)
inner join {{ source('reference', 'categories') }} as categories on categories.category = assets.asset_register_category
where samples.fault is null
    and samples.sampled_on between assets.installed and assets.removed_on
    and case
        {{ sample_faults('samples') }}
    end is null
order by assets.asset_id, samples.record
