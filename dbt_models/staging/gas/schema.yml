sources:
  - name: raw
    tables:
      - {name: pipes, description: "The register of mains, as text."}
      - {name: services, description: "The register of services, as text."}
      - {name: cohorts, description: "Ready-made cohorts, as text."}
      - {name: repairs, description: "The history of failures, as text."}
      - {name: cohort_values, description: "Cohorts' own values for the figures of their maps, as text."}
      - {name: cohort_work, description: "Work that is planned, as text."}
      - {name: completed_cohort_work, description: "Work that has been done, as text."}
  - name: reference
    tables:
      - {name: gas_settings, description: "The attributes that cohorts are built by, and the period of the repairs."}
      - {name: materials, description: The sub-group that each material's mains report under.}
      - {name: sub_groups, description: The risk map of each sub-group that has one.}
      - {name: diameter_bands, description: The band of Table 7 for each diameter in whole inches.}
      - {name: leakage, description: The leakage rates of Table 7.}
      - {name: figures, description: "The nodes, inputs and actions of each map."}

models:
  - name: stg_pipes
    description: The mains, typed. A value that could not be read is null.
  - name: stg_services
    description: The services, typed.
  - name: stg_cohorts
    description: Ready-made cohorts, typed.
  - name: stg_repairs
    description: Repairs, typed.
  - name: stg_cohort_values
    description: Cohorts' own values, typed.
  - name: stg_cohort_work
    description: Planned work, typed.
  - name: stg_completed_cohort_work
    description: Completed work, typed.
