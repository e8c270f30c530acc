{# The twin of assetrisk.labels.label_key: case, spacing and the spelling of ≤ and ≥ do not matter. #}
{% macro label_key(text) -%}
regexp_replace(
    replace(replace(replace(regexp_replace(lower(nfc_normalize({{ text }})), '[\s\pZ]', '', 'g'), '≤', '<='), '≥', '>='), '–', '-'),
    '^([0-9]+)[.,]00?$', '\1'
)
{%- endmacro %}

{# Undoes what spreadsheets do to text: ="00123", a guarding apostrophe, non-breaking spaces, split accents. #}
{% macro tidy(text) -%}
case when {{ may_be_untidy(text) }} then {{ tidied(text) }} else {{ text }} end
{%- endmacro %}

{% macro may_be_untidy(text) -%}
(starts_with({{ text }}, '=') or starts_with({{ text }}, '''') or strlen({{ text }}) != length({{ text }}))
{%- endmacro %}

{% macro tidied(text) -%}
regexp_replace(
    regexp_replace(nfc_normalize({{ text }}), '^(?:="(.*)"|''([-=+@0-9].*))$', '\1\2'), '[\x{a0}\x{202f}\x{2007}]', ' ', 'g'
)
{%- endmacro %}

{# An id that a spreadsheet took for a number comes back as 1001.0. #}
{% macro tidy_id(text) -%}
case
    when ends_with({{ text }}, '.0') or ends_with({{ text }}, '.00') or ends_with({{ text }}, ',0')
        then regexp_replace({{ text }}, '^([0-9]+)[.,]00?$', '\1')
    when {{ may_be_untidy(text) }} then nullif({{ tidied(text) }}, '')
    when {{ text }} != '' then {{ text }}
end
{%- endmacro %}
