unit_tests:
  - name: each_file_settles_its_own_decimal_mark
    model: stg_numbers
    given:
      - input: ref('stg_cells')
        rows:
          - {source_id: 1, context: 1, cell: a, text: "320.5", extract_name: assets, column_name: altitude_m, kind: number}
          - {source_id: 1, context: 1, cell: b, text: "1,200", extract_name: assets, column_name: altitude_m, kind: number}
          - {source_id: 2, context: 2, cell: c, text: "320,5", extract_name: assets, column_name: altitude_m, kind: number}
          - {source_id: 2, context: 2, cell: d, text: "1,200", extract_name: assets, column_name: altitude_m, kind: number}
          - {source_id: 2, context: 2, cell: e, text: "2-", extract_name: assets, column_name: altitude_m, kind: number}
          - {source_id: 3, context: 3, cell: f, text: "1,200", extract_name: assets, column_name: altitude_m, kind: number}
      - input: source('reference', 'layout')
        rows: [{extract_name: assets, column_name: altitude_m, unit: m, positive: false}]
      - input: source('raw', 'scales')
        rows: []
      - input: source('raw', 'origins')
        rows: [{source_id: 1, separator: ","}, {source_id: 2, separator: ";"}, {source_id: 3, separator: ";"}]
      - input: source('reference', 'settings')
        rows: [{longest_length_km: 150}]
    expect:
      rows:
        - {cell: a, number: 320.5, rule: null}
        - {cell: b, number: 1200, rule: null}
        - {cell: c, number: 320.5, rule: null}
        - {cell: d, number: 1.2, rule: null}
        - {cell: e, number: -2, rule: null}
        - {cell: f, number: null, rule: ambiguous_number}

  - name: dates_are_day_first_and_never_in_the_future
    model: stg_dates
    given:
      - input: ref('stg_cells')
        rows:
          - {source_id: 1, cell: a, text: "01/04/21", column_name: installed, kind: year}
          - {source_id: 1, cell: b, text: "01/04/26", column_name: installed, kind: year}
          - {source_id: 1, cell: c, text: "19877", column_name: installed, kind: year}
          - {source_id: 1, cell: d, text: "00.00.0000", column_name: installed, kind: year}
          - {source_id: 2, cell: e, text: "19877", column_name: installed, kind: year}
          - {source_id: 2, cell: f, text: "45748", column_name: installed, kind: year}
          - {source_id: 2, cell: g, text: "2025", column_name: inspected_on, kind: date}
      - input: source('raw', 'origins')
        rows: [{source_id: 1}, {source_id: 2}]
      - input: source('raw', 'notes')
        rows: []
      - input: source('reference', 'settings')
        rows: [{read_on: 2026-03-31, earliest_year: 1902}]
    expect:
      rows:
        - {cell: a, day: 2021-04-01, rule: null}
        - {cell: b, day: 1926-04-01, rule: null}
        - {cell: c, day: null, rule: not_a_year}
        - {cell: d, day: null, rule: placeholder_date}
        - {cell: e, day: 1954-06-02, rule: null}
        - {cell: f, day: 2025-04-01, rule: null}
        - {cell: g, day: null, rule: not_a_date}
