seeds:
  - name: rules
    description: Every kind of finding, with its wording and what the data owner should do.
    config:
      column_types: {rule: varchar, severity: varchar, blames: varchar, cause: varchar, advice: varchar}
    columns:
      - name: severity
        description: >
          A warning that keeps an asset from being scored is reported as an error. A refusal makes the
          whole file unusable until a setting settles it.
      - name: blames
        description: The column to show when this rule sets a row aside.
      - name: cause
        description: "A template of the value {0}, a detail {1} and the extract {2}."
