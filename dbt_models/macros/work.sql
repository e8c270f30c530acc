{# The twin of assetrisk.cnaim.history.is_within_a_year. 1 January may stand for a bare year. #}
{% macro is_within_a_year(installed, done_on) -%}
if(dayofyear({{ installed }}) = 1, abs(year({{ installed }}) - year({{ done_on }})) <= 1, abs({{ installed }} - {{ done_on }}) <= 366)
{%- endmacro %}

{# Each spelling of an action in an extract, with its key. There are few, and the key is slow to work out. #}
{% macro action_keys(relation) -%}
select action, {{ label_key('action') }} as key from (select distinct action from {{ relation }})
{%- endmacro %}

{# The day on which each id passed to the asset that has it now, where the register bears the job out. #}
{% macro reused_ids(assets) -%}
with work as (
    select work.*, keys.key
    from {{ ref('stg_completed_work') }} as work
    inner join ({{ action_keys(ref('stg_completed_work')) }}) as keys using (action)
    cross join {{ source('reference', 'settings') }} as settings
    where keys.key in ('replace', 'remove', 'add') and work.fault is null and work.done_on <= settings.as_of
)

select asset_id, max(work.done_on) as replaced_on
from work
inner join {{ assets }} as assets using (asset_id)
where {{ is_within_a_year('assets.installed', 'work.done_on') }} and case work.key
    when 'replace' then coalesce(work.replaced_by, asset_id) = asset_id
    when 'add' then asset_id in (select asset_id from work where key = 'remove')
end
group by asset_id
{%- endmacro %}

{# The jobs whose assumed_condition names anything but criteria of the inputs that the job affects. #}
{% macro unsound_assumptions(jobs) -%}
select distinct record
from (
    select record, category, action, unnest(string_split(replace({{ label_key('assumed_condition') }}, '_', ''), ';')) as key
    from {{ jobs }}
    where assumed_condition is not null
)
anti join (select category, action, unnest(assumable) as key from {{ source('reference', 'actions') }}) using (category, action, key)
where key != ''
{%- endmacro %}

{# Findings on jobs that are used all the same. #}
{% macro work_doubts() -%}
select 'completed_work', record, 'asset_id', work.asset_id, status.doubt, status.reason
from {{ ref('int_completed_work') }} as status
inner join {{ ref('stg_completed_work') }} as work using (record)
where status.doubt is not null
{%- for extract in ('completed_work', 'interventions') %}
union all
select '{{ extract }}', record, 'assumed_condition', work.assumed_condition, 'unknown_assumption', null
from {{ ref('int_' ~ extract) }} as status
inner join {{ ref('stg_' ~ extract) }} as work using (record)
where status.has_unsound_assumption and status.set_aside is null
{%- endfor %}
union all
select 'interventions', record, 'year', year::varchar, 'in_no_budget', as_of::varchar
from {{ ref('int_interventions') }}, {{ source('reference', 'settings') }}
where set_aside is null and year = year(as_of)
{%- for column in ('length_km', 'licence_area', 'site') %}
union all
select 'interventions', record, '{{ column }}', given.{{ column }}::varchar, 'not_changed_by_work', null
from {{ ref('stg_interventions') }} as given
inner join {{ ref('interventions') }} as used using (record)
where given.{{ column }} is distinct from used.{{ 'quantity' if column == 'length_km' else column }} and given.{{ column }} is not null
{%- endfor %}
{%- endmacro %}
