{{ typed('assets') }}
