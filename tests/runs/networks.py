"""The networks that several of these files ask about. Each is run once."""

import json

from tests.support import AS_OF, OPEN_GATES

GASKETS = "Replacement of gaskets & seals"


def _twins(*names, row):
    return "".join(f"{name},{row}\n{name} twin,{row}\n" for name in names)


_SOURCES = """
[lookups.sites]
files = "extracts/sites.csv"
[[extracts.assets]]
files = "extracts/assets.csv"
columns.installed = "Built"
[[extracts.assets]]
files = "extracts/register.csv"
joins.sites = { on = "Site" }
columns.asset_register_category = "Type"
columns.length_km = "LEN"
columns.installed = ["Commissioned", { column = "Plate", after = "/" }]
columns.altitude_m = "sites.Height"
units.length_km = "m"
constants.licence_area = "North"
[[extracts.assets]]
files = "extracts/cables.csv"
columns.length_km = "Length (yd)"
[[extracts.assets]]
files = "extracts/poles.csv"
select = "select Pole as asset_id, 'LV Poles' as asset_register_category, 2026 - Age::int as installed from source"
[extracts.oil_samples]
columns.h2_ppm = "Hydrogen"
columns.c2h2_ppm = "Acetylene"
"""
# Each twin really has the results and the job that a what-if supposes of its namesake.
EXPLAINED = {
    "assetrisk.toml": OPEN_GATES + _SOURCES,
    "extracts/assets.csv": "asset_id,asset_register_category,Built,altitude_m,access\n"
    "007,LV Poles,2001,high,B\nbad,LV Poles,19877,,\nGASSING,33kV Transformer (GM),2010,,\n"
    + _twins("TX", row="33kV Transformer (GM),1980,,")
    + _twins("POLE", "SPARE", row="6.6/11kV Poles,1985,,"),
    "extracts/register.csv": "asset_id,Type,LEN,Commissioned,Plate,Site,bunded\n"
    "C,SUB11,1850,25/03/1990,,S1,y\nT,33kV Transformer (GM),,,ABB/1996,S2,y\nOLD,LV Poles,,1940,,S1,\n",
    "extracts/sites.csv": "Site,Height\nS1,10\nS2,120\n",
    "extracts/cables.csv": "asset_id,asset_register_category,installed,Length (yd)\n"
    "Y,HV Sub Cable,1990,1000\nM,HV Sub Cable,1990,2 mi\n",
    "extracts/poles.csv": "Pole,Age,Notes\nP,30,leaning\n",
    "extracts/inspections.csv": "asset_id,inspected_on,item,result\n"
    "007,2025-01-01,VIS,9\n007,2020-01-01,VIS,1\n007,2019-01-01,OLD,1\n"
    "007,2025-01-01,visual_pole_condition,Acceptable\n007,2025-01-01,SIGN,1\n007,2027-01-01,VIS,1\n"
    "OLD,31/01/2025,visual_pole_condition,Bad\nOLD,31/01/2025,pole_top_rot,Yes\nOLD,31/01/2025,DECAY,55\n"
    "T,2025-01-01,bushings_condition,Some Deterioration\nT,2025-01-01,kiosk_condition,Some Deterioration\n"
    "T,2025-01-01,cable_boxes_condition,No Deterioration\n"
    + _twins("POLE", row="2024-01-01,VIS,9")
    + f"POLE twin,{AS_OF},VIS,1\nTX twin,{AS_OF},main_tank_condition,Substantial Deterioration\n",
    "extracts/oil_samples.csv": "asset_id,sampled_on,Hydrogen,ch4_ppm,c2h4_ppm,c2h6_ppm,Acetylene\n"
    "GASSING,2024-01-01,10,10,10,10,5\nGASSING,2025-01-01,50,25,25,25,10\nT,2025-01-01,12,,,,<1\n"
    + _twins("TX", row="2025-06-01,20,,,,2")
    + f"TX twin,{AS_OF},180,,,,15\n",
    "extracts/completed_work.csv": "asset_id,done_on,action\n" + _twins("TX", row=f"2020-01-01,{GASKETS}"),
    "extracts/interventions.csv": "asset_id,year,action\n"
    f"TX,2033,replace\nTX twin,2029,{GASKETS}\nSPARE twin,2028,remove\n" + _twins("POLE", row="2031,replace"),
    "mappings/values.csv": "column,value,standard_value\nresult,Bad,Substantial Deterioration\n"
    "asset_register_category,SUB11,HV Sub Cable\n",
    "mappings/condition_codes.csv": "item,result,above,up_to,input,criterion,superseded_by\n"
    "VIS,1,,,visual_pole_condition,Acceptable,\nVIS,9,,,visual_pole_condition,Substantial Deterioration,\n"
    "OLD,1,,,pole_leaning,Yes,VIS\nSIGN,,,,ignore,ignore,\nDECAY,,50,60,pole_decay_deterioration,Very High,\n",
    "calibration/pof_curves.csv": "asset_register_category,k_pct\n6.6/11kV Poles,0.05\n",
}

STUDY = """title = "A pole"
currency = "GBP"
first_year = 2026
years = 10
discount_rate = 0.035
assets.A = { likelihood.asset_id = "007", modes.major.repair_cost = 9000 }
options.new = { action = "replace", assets = "A", capital_cost = 150 }
"""
_SUITE = {"expectations": [{"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "installed"}}]}
VISITS = "create table v as select '007' asset_id, '01/02/25' inspected_on, 'lean' item, 9 result"
VERIFIED = {
    "assetrisk.toml": 'network = "north"\n[gates]\nmax_asset_count_drop_pct = 80\n'
    '[extracts.inspections]\nurl_env = "VISITS"\nquery = "select * from v"\n',
    "extracts/assets.csv": "asset_id,asset_register_category,installed\n007,LV Poles,1960\n=P2,LV Poles,1990\n",
    "extracts/unit_costs.csv": "asset_register_category,action,cost\nLV Poles,replace,1500\n",
    "mappings/condition_codes.csv": "item,result,input,criterion\nlean,9,pole_leaning,Yes\n",
    "calibration/pof_curves.csv": "asset_register_category,k_pct\nLV Poles,0.05\n",
    "expectations/assets.json": json.dumps(_SUITE),
    "studies/pole.toml": STUDY,
    "studies/lost.toml": STUDY.replace("007", "P9"),
}
