{# Each attempt has a new warehouse and no readers, so dbt's own build, swap and drop would only cost time. #}
{% materialization table, adapter='duckdb' %}
{% for name in ('grants', 'indexes', 'persist_docs', 'partitioned_by', 'sorted_by', 'sql_header') if config.get(name) %}
{% do exceptions.raise_compiler_error(model.name ~ ': macros/table.sql does not apply the config ' ~ name ~ '.') %}
{% endfor %}
{% set relation = this.incorporate(type='table') %}
{% set has_contract = config.get('contract').enforced %}
{% if has_contract %}
{# dbt checks a contract by running the query, which may need what the hooks make. #}
{% for hook in pre_hooks %}{% do run_query(render(hook.sql)) %}{% endfor %}
{% endif %}
{% call statement('main', auto_begin=false) %}
{% if has_contract %}
drop table if exists {{ relation }};
{{ create_table_as(false, relation, compiled_code) }}
{% else %}
{% for hook in pre_hooks %}{{ render(hook.sql) }}
;
{% endfor %}
create or replace table {{ relation }} as {{ compiled_code }}
{% endif %}
{% for hook in post_hooks %};
{{ render(hook.sql) }}
{% endfor %}
{% endcall %}
{{ return({'relations': [relation]}) }}
{% endmaterialization %}
