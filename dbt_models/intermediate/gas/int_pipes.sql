{% call register_status('pipes') %}
        when length_km is null then 'missing_pipe_length'
        when material is null then 'missing_material'
{% endcall %}
