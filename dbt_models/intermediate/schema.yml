models:
  - name: int_value_findings
    config: {meta: {grain: [extract_name, record, column_name]}}
    description: Each cell that breaks a rule, by record and column.
  - name: int_assets
    description: Whether each row of the register is scored, or why not. Scored assets are numbered in id order.
  - name: int_modifiers
    config: {meta: {grain: [record, column_name, mapping_row]}}
    description: Each value that a rule by make and model has for a row of the register.
  - name: int_code_matches
    config: {meta: {grain: [category, item, result, reading, input]}}
    description: The Condition Input and criterion of each code that was seen in each category, or why it has none.
  - name: int_inspections
    description: Whether each inspection record is usable, or why not.
  - name: int_oil_samples
    description: Whether each oil sample is usable, or why not.
  - name: int_average_cof
    description: Whether each fixed average is usable, or why not.
  - name: int_set_aside
    config: {meta: {grain: [extract_name, record]}}
    description: The one finding that explains each row that was set aside.
  - name: int_doubts
    config: {meta: {grain: [extract_name, record, column_name, rule]}}
    description: Findings on values that can be read but are unlikely beside one another.
  - name: int_completed_work
    description: Whether each record of completed work is usable, or why not.
  - name: int_interventions
    description: Whether each intervention is usable, or why not, and its turn among its asset's.
  - name: int_unit_costs
    description: Whether each unit cost is usable, or why not.
  - name: int_failures
    description: Whether each failure is usable, or why not. A removed asset's failures count.
