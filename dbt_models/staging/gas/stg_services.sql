{{ typed('services') }}
