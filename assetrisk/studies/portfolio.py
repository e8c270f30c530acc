"""Several studies, ranked."""

from collections import Counter
from typing import Any

from assetrisk.studies.wording import year_namer

Row = dict[str, Any]


def ranked(summaries: dict[str, Row]) -> list[Row]:
    """By the NPV that each recommendation rests on, and then by risk. Each currency has a ranking of its own.

    `summaries` are by the folder of their reports, and may be an earlier release's.
    """
    rows = []
    for folder, summary in summaries.items():
        option = summary["options"][summary["recommended"]]
        rows.append(
            {
                "rank": 0,
                **{key: summary[key] for key in ("study", "title", "currency")},
                "recommended": option["title"],
                "year": option["year"],
                "capital_cost": option["capital_cost"],
                "npv": option[summary["recommended_by"]],
                "npv_is_weighted": summary["recommended_by"] == "expected_npv",
                "benefit_cost_ratio": option["benefit_cost_ratio"],
                **{key: summary[key] for key in ("first_year", "risk_first_year")},
                "thresholds_passed": ", ".join(test["name"] for test in summary["investment_test"] if test["passed"]),
                "assumed_inputs": sum(row["origin"] == "assumed" for row in summary["inputs"]),
                "year_name": year_namer(summary)(option["year"]) if option["year"] else "–",
                "caution": " ".join(summary.get("recommendation_cautions", [])),
                "folder": folder,
            }
        )
    rows.sort(key=lambda row: (row["currency"], -row["npv"], -row["risk_first_year"]))
    places: Counter[str] = Counter()
    for row in rows:
        places[row["currency"]] += 1
        row["rank"] = places[row["currency"]]
    return rows
