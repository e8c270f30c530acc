"""The invented network from whose plan business cases are drafted."""

SITE = "Hill <Street>"
NETWORK = {
    "extracts/assets.csv": f"""asset_id,asset_register_category,installed,site,length_km
T.1,33kV Transformer (GM),1955,{SITE},
T2,33kV Transformer (GM),1961,{SITE},
CB1,6.6/11kV CB (GM) Primary,1962,{SITE},
CB2,6.6/11kV CB (GM) Primary,2015,{SITE},
K1,33kV UG Cable (Oil),1930,{SITE},2.5
P1,LV Poles,1950,{SITE},
T3,33kV Transformer (GM),1958,Dale,
T4,33kV Transformer (GM),1950,Moor,
CB4,6.6/11kV CB (GM) Primary,1950,Moor,
""",
    "extracts/inspections.csv": """asset_id,inspected_on,item,result
T.1,2025-06-01,Main Tank Condition,Substantial Deterioration
T3,2025-06-01,Main Tank Condition,Substantial Deterioration
""",
    "extracts/interventions.csv": """asset_id,year,action,cost,bunded
T2,2027,Replace tapchanger,60000,
T2,2029,Replace gaskets and seals,,yes
P1,2028,remove,300,
""",
    "extracts/unit_costs.csv": """asset_register_category,action,cost,new_category
33kV Transformer (GM),replace,330000,
33kV Transformer (GM),Replace gaskets and seals,40000,
6.6/11kV CB (GM) Primary,replace,28000,
33kV UG Cable (Oil),replace,100000,33kV UG Cable (Non Pressurised)
""",
    "programme/projects.csv": """project,cost,spend_pct,alternatives,must_do
Rebuild,450000,40;60,Moor,yes
Mend,,50;50,Moor,
""",
    "programme/project_jobs.csv": """project,asset_id,action
Rebuild,T4,replace
Rebuild,CB4,replace
Mend,CB4,replace
""",
    "assetrisk.toml": """[plan]
must_not = ["CB2", "T3"]
must_do = ["K1"]
visit_cost = 1000
[prices]
unit_costs = "2024/25"
index = { "2020/21" = 100, "2024/25" = 125 }
""",
}
RATE = ("--cost-of-capital", "5%", "An invented rate")
