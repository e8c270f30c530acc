assetrisk:
  target: warehouse
  outputs:
    warehouse:
      type: duckdb
      path: "{{ env_var('ASSETRISK_WAREHOUSE') }}"
      # DuckDB uses every core for one model, so a second at once would mostly add to the memory.
      threads: 1
      config_options:
        autoinstall_known_extensions: false
        autoload_known_extensions: false
      settings:
        enable_progress_bar: false
        memory_limit: "{{ env_var('ASSETRISK_MEMORY_LIMIT', '3GB') }}"
