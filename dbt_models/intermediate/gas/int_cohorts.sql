{% call register_status('cohorts', 'cohort_id', label_key('cohort_id')) %}
        when sub_group is null then 'missing_sub_group'
        when quantity is null then 'missing_quantity'
{% endcall %}
