"""The stages before the gates: reference tables, the worth of missing data, and the quality measures."""

from assetrisk.common.exports import write_csv
from assetrisk.electricity import quality
from assetrisk.electricity.categories import with_suggested_categories
from assetrisk.electricity.doubts import (
    HISTORY_TABLES,
    SCORING_FINDINGS,
    WORDING_TABLES,
    warn_of_lost_jobs,
    word_doubts,
)
from assetrisk.electricity.locations.columns import LOCATIONS, PLACE_FINDINGS
from assetrisk.electricity.locations.stage import PLACING
from assetrisk.electricity.mappings import overrides_for_no_asset, read_mappings
from assetrisk.electricity.marts import BATCH_TABLES
from assetrisk.electricity.reference import load_reference
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.electricity.stages import SCORING_SETTINGS, ElectricityStep, scoring_calibration
from assetrisk.electricity.unmapped import unmapped_codes
from assetrisk.electricity.valuation import value_missing_data
from assetrisk.extracts.kept_cells import keep_mappings
from assetrisk.pipeline.quality import QualityRules, quality_stages
from assetrisk.pipeline.stage import GAPS, REFERENCE, Output, Stage
from assetrisk.quality.gates import unusable_pct

_UNMAPPED_SHOWN = 20


def reference_tables(step: ElectricityStep) -> Output:
    settings = step.settings
    mappings = read_mappings(step.inputs, settings.calibration)
    dates = (settings.as_of, settings.horizon, settings.read_on)
    load_reference(step.connection, settings.calibration, mappings, settings.config.checks, *dates)
    keep_mappings(step.files, mappings.rows())
    facts = {"codes_header": mappings.codes_header}
    return Output(step.store_schema("reference"), facts, manifest={"mapping_file": mappings.codes_file})


def data_gaps(step: ElectricityStep) -> Output:
    connection, calibration = step.connection, scoring_calibration(step)
    by_asset = step.table_file("asset_gaps")
    risk, doubts = value_missing_data(connection, step.workers, calibration, step.settings.as_of, by_asset)
    step.store_table("field_gaps")
    word_doubts(connection, doubts)
    step.store_table(SCORING_FINDINGS)
    unmapped = unmapped_codes(connection, calibration, step.result(REFERENCE).facts["codes_header"])
    write_csv(unmapped, step.files / "unmapped_codes.csv", for_excel=True)
    totals = quality.totals(connection, risk)
    facts = {
        "totals": totals,
        "notes": list(overrides_for_no_asset(step.settings.calibration, totals.assets_by_category)),
        "gate_figures": {
            f"unusable_{name}_pct": unusable_pct(connection, name) for name in ("inspections", "oil_samples")
        },
        "further_files": {},
        "unmapped": {"count": len(unmapped), "first": unmapped.head(_UNMAPPED_SHOWN).to_dict("records")},
    }
    return Output({GAPS: step.store_table("asset_gaps")}, facts)


STAGES = [
    Stage(
        REFERENCE,
        "Reading the mappings",
        "The layout, the edition's labels, and the operator's mappings.",
        reference_tables,
        settings=("calibration", "as_of", "horizon", "read_on", "config.checks"),
        writes=("reference.*",),
        group="ingest",
        owner="data_owners",
    ),
    PLACING,
    Stage(
        GAPS,
        "Valuing missing data",
        "How far each asset's risk could move between the best and worst values of the inputs that it lacks.",
        data_gaps,
        tables=(*BATCH_TABLES, "record_counts", "int_inspections", "reference.condition_codes", *WORDING_TABLES),
        results=(REFERENCE,),
        settings=(*SCORING_SETTINGS, "as_of"),
        writes=("field_gaps", "asset_gaps", SCORING_FINDINGS),
        group="quality",
        owner="data_owners",
    ),
    *quality_stages(
        QualityRules(
            ELECTRICITY,
            "gates",
            quality.CNAIM,
            (
                "int_assets",
                "assets",
                "condition_records",
                "reference.settings",
                "reference.criteria",
                "reference.rules",
                "raw.assets",
            ),
            {"assets": "assets", "inspections": "condition_records", "oil_samples": "oil_samples"},
            quality.SWING_NOTE,
            "findings-0000.parquet",
            suggest_values=with_suggested_categories,
            finding_tables=(SCORING_FINDINGS, PLACE_FINDINGS),
            reading_stages=(LOCATIONS,),
            since_last_run=warn_of_lost_jobs,
            since_last_run_tables=HISTORY_TABLES,
        )
    ),
]
