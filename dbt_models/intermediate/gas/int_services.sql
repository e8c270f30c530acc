{% call register_status('services') %}
        when material is null then 'missing_material'
        when records.record in {{ unreadable('services', 'services') }} then 'missing_services'
{% endcall %}
