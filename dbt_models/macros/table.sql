{# Each attempt has a new warehouse and no readers, so dbt's own build, swap and drop would only cost time. #}
{% materialization table, adapter='duckdb' %}
{% set relation = this.incorporate(type='table') %}
{% call statement('main', auto_begin=false) %}
{% for hook in pre_hooks %}{{ render(hook.sql) }}{% endfor %}
create or replace table {{ relation }} as {{ compiled_code }}
{% endcall %}
{{ return({'relations': [relation]}) }}
{% endmaterialization %}
