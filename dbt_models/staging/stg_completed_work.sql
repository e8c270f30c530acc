{{ typed('completed_work') }}
