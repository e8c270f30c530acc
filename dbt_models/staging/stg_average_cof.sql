{{ typed('average_cof') }}
