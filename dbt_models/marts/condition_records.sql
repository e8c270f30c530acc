{#- A view: this is the longest table, and scoring reads only its keys. #}
{{- config(materialized='view') }}
select
    records.asset_key,
    records.record,
    records.source_id,
    records.source_row,
    assets.asset_id,
    records.inspected_on,
    codes.item,
    codes.result,
    codes.input,
    codes.criterion,
    codes.superseded_by,
    codes.mapping_row,
    codes.match_key
from {{ ref('int_inspections') }} as records
inner join {{ ref('int_code_matches') }} as codes using (code_key)
-- Grouped by its key, so that the join is dropped from a query that has no use for the id.
left join (select asset_key, any_value(asset_id) as asset_id from {{ ref('assets') }} group by asset_key) as assets using (asset_key)
where records.set_aside is null
