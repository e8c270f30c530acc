unit_tests:
  - name: rows_that_share_an_id_count_once_or_not_at_all
    model: int_assets
    given:
      - input: ref('stg_assets')
        rows:
          - {record: 1, source_row: 2, asset_id: same, asset_register_category: LV Poles, installed: 1990-01-01}
          - {record: 2, source_row: 3, asset_id: same, asset_register_category: LV Poles, installed: 1990-01-01}
          - {record: 3, source_row: 4, asset_id: differs, asset_register_category: LV Poles, installed: 1990-01-01}
          - {record: 4, source_row: 5, asset_id: differs, asset_register_category: LV Poles, installed: 1991-01-01}
      - input: source('reference', 'settings')
        rows: [{as_of: 2026-03-31, read_on: 2026-03-31}]
      - input: ref('stg_completed_work')
        rows: []
      - input: source('raw', 'failures')
        rows: []
      - input: source('reference', 'categories')
        rows: [{category: LV Poles, is_linear: false}]
    expect:
      rows:
        - {record: 1, set_aside: null}
        - {record: 2, set_aside: duplicate_row}
        - {record: 3, set_aside: conflicting_rows}
        - {record: 4, set_aside: conflicting_rows}

  - name: codes_and_readings_map_onto_criteria
    model: int_code_matches
    given:
      - input: ref('int_assets')
        rows: [{asset_id: P, asset_key: 1, asset_register_category: LV Poles}]
      - input: ref('stg_inspections')
        rows:
          - {asset_id: P, item: tilt, result: "5", reading: 5}
          - {asset_id: P, item: tilt, result: "5.1", reading: 5.1}
          - {asset_id: P, item: LEAN, result: "01", reading: 1}
          - {asset_id: P, item: LEAN, result: "1", reading: 1}
          - {asset_id: P, item: Pole leaning, result: "YES"}
      - input: source('reference', 'condition_codes')
        rows:
          - {category: LV Poles, item: TILT, up_to: 5, input: pole_leaning, criterion: "No"}
          - {category: LV Poles, item: TILT, above: 5, input: pole_leaning, criterion: "Yes"}
          - {category: LV Poles, item: LEAN, result: "01", input: pole_leaning, criterion: "No"}
      - {input: "ref('stg_completed_work')", rows: []}
      - {input: "source('reference', 'settings')", rows: []}
      - {input: "source('reference', 'categories')", rows: []}
      - input: source('reference', 'criteria')
        rows: [{category: LV Poles, input: pole_leaning, criterion: "Yes"}]
    expect:
      rows:
        - {result: "5", criterion: "No", set_aside: null}
        - {result: "5.1", criterion: "Yes", set_aside: null}
        - {result: "01", criterion: "No", set_aside: null}
        - {result: "1", criterion: null, set_aside: unmapped_code}
        - {result: "YES", criterion: "Yes", set_aside: null}
