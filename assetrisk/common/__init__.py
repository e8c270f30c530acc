"""What every other package uses: errors, arrays, labels, schema types, TOML and workers."""
