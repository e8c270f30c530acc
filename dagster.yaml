# `dagster dev` reads this from the folder that it starts in.
telemetry:
  enabled: false
