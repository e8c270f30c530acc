models:
  - name: assets
    description: The clean register. A row for each asset to score, in id order.
    data_tests:
      - unique_together:
          name: one_row_per_asset
          arguments: {columns: [asset_id]}
  - name: condition_records
    config: {meta: {grain: [record, input]}}
    description: Every usable inspection record with its Condition Input and criterion. Scoring picks the one that counts.
    data_tests:
      - holds_every_usable_record:
          name: holds_every_usable_inspection
          arguments: {of: "ref('int_inspections')"}
  - name: oil_samples
    description: Every usable oil sample. Scoring picks the ones that count.
    data_tests:
      - holds_every_usable_record:
          name: holds_every_usable_sample
          arguments: {of: "ref('int_oil_samples')"}
  - name: average_cof
    description: The operator's fixed average CoF for each licence area and Health Index category.
  - name: record_counts
    config: {meta: {grain: [extract_name, outcome]}}
    description: How many rows of each extract were used, and how many were set aside for each reason.
    data_tests:
      - accounts_for_every_row:
          name: no_row_vanishes
  - name: data_issues
    # No key: the records that are unpivoted from one row can have the very same finding.
    config: {meta: {grain: []}}
    description: A row for each finding, with its place, its cause and what to do.
  - name: completed_work
    description: The whole history of work, with each job's driver and whether the register bears it out.
  - name: unit_costs
    description: The cost of each action in each category, per asset or per km.
  - name: interventions
    description: Every usable intervention with its cost, in the order that it is done. A plan adds its jobs here.
  - name: failures
    description: Every usable failure, of an asset in service or a former one.
  - name: former_assets
    description: Assets that were removed by the as-of date. Empty unless there are failures to test against.
  - name: former_condition_records
    config: {meta: {grain: [record, input]}}
    description: The former assets' inspection records, from their time in service.
  - name: former_oil_samples
    description: The former assets' oil samples, from their time in service.
