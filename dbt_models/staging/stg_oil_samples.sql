{{ typed('oil_samples') }}
