{{ typed('pipes') }}
