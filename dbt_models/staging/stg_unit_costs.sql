{{ typed('unit_costs') }}
