{{ typed('inspections') }}
