{{ typed('failures') }}
