assetrisk:
  target: warehouse
  outputs:
    warehouse:
      type: duckdb
      path: "{{ env_var('ASSETRISK_WAREHOUSE') }}"
      # So that one model's SQL runs while the next is compiled.
      threads: 2
      config_options:
        autoinstall_known_extensions: false
        autoload_known_extensions: false
      settings:
        enable_progress_bar: false
        memory_limit: "{{ env_var('ASSETRISK_MEMORY_LIMIT', '3GB') }}"
