{{ typed('repairs') }}
