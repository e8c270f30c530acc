# What each column means, if it is not a column of the standard layout, which describes itself.
# `model.column` is for one model, or one source such as `raw.origins`.

# Where a record came from
record: The record's number within its extract
source_id: The file, sheet or query that it came from, in raw.origins
source_row: Its row in that source
source_rows: The rows that share its id, if there are several
source: The file, sheet or query
extract_name: The extract of the standard layout
column_name: The column of the standard layout
origin: Where the figure or the work came from, in words
fault: The rule that the whole row broke as it was read, if any
fault_text: The text to show with that fault
visited_on: The day of the inspection that the finding is on, if it is on one
_record: The record's number within its extract
_source: The file, sheet or query that it came from, in raw.origins
_row: Its row in that source
_fault: The rule that the whole row broke as it was read, if any
_fault_text: The text to show with that fault

# Cells
cell: The cell as it was written
context: A hash of the source and the category, on which a cell's meaning depends
occurrences: How many rows have this cell
text: The cell as tidy text, after translation
key: The text as labels are compared, whatever its case and spacing
kind: The kind of value that the column holds
label: The methodology's own spelling
number: The cell as a number, in the standard unit
day: The cell as a date
reading: The result as a number, where it is one
has_finding: Whether any of the row's cells breaks a rule

# Findings
rule: The rule that is broken, in reference.rules
detail: Further words for the finding's message
value: The value that the finding is about
set_aside: The rule for which the record is not used. Empty if it is used
is_used: Whether the cell's value is used in spite of the finding
sets_aside: Whether the finding is why its record is not used
severity: error, warning or info
row: The row in the source
column: The column of the standard layout
message: The place, the cause and what became of the record
advice: What to do about it
outcome: used, or the rule that set the records aside
is_unusable: Whether they were set aside for a fault
records: How many records

# Electricity
asset_key: The asset's number in this run, by which other tables join to it
is_first_of_id: Whether it is the first row with its id
is_former: Whether it is a removed asset whose values are sound, for the back-test and the return
category: The Asset Register Category
input: The Condition Input
criterion: The Condition Input's criterion
superseded_by: The item whose record takes this one's place, where the asset has both
mapping_row: The row of mappings/condition_codes.csv that matched
code_key: A number for each category, item and result that was seen
match_key: A number for each match of a code to a Condition Input
turn: The job's place in the order of its asset's work
due_on: The job's own date, if that is on or before the as-of date
replaced_on: The day that the id passed to this asset from an earlier one, if completed work says so
given_action: The action as the extract spells it
is_borne_out: Whether the register bears the job out. For a refurbishment, whether it is of an asset that is scored
int_completed_work.reason: Why the register does not bear the job out, if that is a fault
int_completed_work.doubt: The rule of any finding on a job that is used all the same
has_unsound_assumption: Whether the job's assumed_condition cannot be used
category_before: The asset's category before the job
int_interventions.year: The year of the forecast, which ends on the as-of date's anniversary
interventions.year: 1 January of the year of the forecast, which ends on the as-of date's anniversary
int_interventions.quantity: The asset's km after the job, or 1
interventions.quantity: The asset's km after the job, or 1
assumable: The keys of the conditions that may be assumed after it

# Gas
in_service: Whether it is in service on the as-of date
has_customer_type: Whether its customer type was given, or follows from its diameter
diameter_used_mm: Its diameter or, for a pipe that has none, its material's mean, in mm
diameter_band: The diameter band of Table 7
leakage_m3_per_km: The leakage rate of Table 7, in m³ a year for each km
stratum: The group of assets whose failures and exposure make one rate
doubt: The rule for which the repair is matched to no asset, if any
installed_year: The mean year of laying, weighted by quantity
built_from: The extracts that its records are in
first_year: The first year of the work
final_year: Its last year within the horizon
failures: The repairs that the rate rests on
exposure: The km-years or asset-years that the rate rests on
scaling_factor: What the rate is multiplied by, for repairs that are matched to no asset
rate: Failures a year, for each km or asset
first_day: The first day of the history
last_day: The last day of the history
began: When its time in service within the period begins, in years, as 2018.5
ended: When that time ends, in years
main_key: The asset_key of the main that feeds it, if that is in service
main_material: The material of the main that feeds it
main_cohort_id: The cohort of mains
services_on_mains.cohort_id: The cohort of services
services_on_mains.services: How many of them are on those mains
per_km: How many are on each km of those mains
failure_rates.basis: The assets whose history gives the rate
failure_rates.quantity: The km or assets in service that have this rate
risk_map: The risk map
gas_assets.asset_id: The id of the pipe, the service record or the ready-made cohort
gas_assets.asset_count: How many pipes it stands for
cohorts.diameter_mm: The mean diameter, weighted by quantity, in mm

# Modifiers by make and model
reference.modifier_rules.make: The make that the rule is for
reference.modifier_rules.model: The model that the rule is for, or null for all of the make's
reference.modifier_rules.value: The modifier that the rule gives
int_modifiers.value: The modifier that the rule gives
own_value: The register's own value, which goes before a rule's
is_closest: Whether this is the rule that fits best. One for the model goes before one for the whole make.
reason: Why the value was set, in the operator's words
approved_by: Who is stated to have approved it
approved_on: The day on which it is stated to have been approved
present_cohort_id: The cohort that now holds what the job was on, if it is still in service
present_quantity: The km or assets that had the job, and no more than its record holds
