{{ typed('interventions') }}
