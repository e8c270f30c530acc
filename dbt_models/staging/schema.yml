sources:
  - name: raw
    description: The extracts in the standard layout, each cell as text with its source and row.
    tables:
      - {name: assets, description: "The asset register, as text."}
      - {name: inspections, description: "Observations and tests, as text."}
      - {name: oil_samples, description: "Laboratory results for transformer oil, as text."}
      - {name: average_cof, description: "The fixed base of criticality in 1.x, as text."}
      - {name: completed_work, description: "Work that has been done, as text."}
      - {name: interventions, description: "Work that is planned, as text."}
      - {name: unit_costs, description: "The cost of each action in each category, as text."}
      - {name: failures, description: "Failures, as text."}
      - {name: origins, description: "Each file, sheet or query that was read, and its settings."}
      - {name: scales, description: Unit conversions from the configuration.}
      - {name: headers, description: The operator's own header for each standard column.}
      - {name: carried, description: "The register's further columns that go through to the results, by record."}
      - {name: notes, description: Findings about whole files.}
  - name: reference
    description: The layout, the edition's labels, and the operator's mappings.
    tables:
      - {name: settings, description: The run's dates and the limits of its checks.}
      - name: rules
        description: >
          Every kind of finding, from dbt_models/rules. A warning that keeps an asset from being scored is reported
          as an error, and a refusal makes the whole file unusable until a setting settles it. `blames` is the column
          to show when the rule sets a row aside. `cause` is a template of the value {0}, a detail {1} and the extract {2}.
      - {name: layout, description: The standard layout.}
      - {name: categories, description: The edition's Asset Register Categories.}
      - {name: applicable, description: The register's columns that apply to each category.}
      - {name: spellings, description: "The labels of each column, and how they may be spelled."}
      - {name: criteria, description: The Condition Inputs and criteria of each category.}
      - {name: actions, description: "The work that can be done to each category, and how it may be spelled."}
      - {name: translations, description: The operator's values and the standard ones that they stand for.}
      - {name: modifier_rules, description: The operator's modifiers by make and model for each category.}
      - {name: condition_codes, description: The operator's inspection codes for each category.}

models:
  - name: stg_cells
    config: {meta: {grain: [extract_name, column_name, context, cell]}}
    description: >
      Each distinct cell of each column, translated. Cells that are empty, or do not apply to the row's
      category, are left out. Reading these rather than every row keeps the rules plain and quick.
  - name: stg_numbers
    config: {meta: {grain: [extract_name, column_name, context, cell]}}
    description: Cells as numbers in the standard unit. Each file's own figures settle its decimal mark.
  - name: stg_dates
    config: {meta: {grain: [extract_name, column_name, context, cell]}}
    description: Cells as dates. A year alone is its 1 January.
  - name: stg_labels
    config: {meta: {grain: [extract_name, column_name, context, cell]}}
    description: Cells as the methodology's labels, with a hint for those that are not.
  - name: stg_values
    description: Each distinct cell's value, or the rule that it breaks.
    data_tests:
      - unique_together:
          name: one_value_per_cell
          arguments: {columns: [extract_name, column_name, context, cell]}
  - name: stg_assets
    description: The register, typed. A value that could not be read is null.
  - name: stg_inspections
    description: Inspections, typed. `reading` is the result as a number, where it is one.
  - name: stg_oil_samples
    description: Oil samples, typed.
  - name: stg_average_cof
    description: The fixed averages, typed.
  - name: stg_completed_work
    description: Completed work, typed.
  - name: stg_interventions
    description: Planned work, typed. Its further columns are read as the asset's own would be.
  - name: stg_unit_costs
    description: Unit costs, typed.
  - name: stg_failures
    description: Failures, typed.
