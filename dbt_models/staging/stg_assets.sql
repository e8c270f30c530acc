{{ config(pre_hook="{{ create_label_types('assets') }}") }}
{{ typed('assets', has_label_types=true) }}
