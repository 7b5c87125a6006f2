"""A made-up study with periods."""

# Two days with a dear evening, a plant that is slow to follow it, a battery, a river and a soft cap.
DAYS = {
    "years": 2,
    "stages_per_year": 2,
    "method": "extensive",
    "blocks": """block,period,hour,hours,share
        b,work,8,16,0.5
        a,work,0,8,0.25
        c,rest,0,12,0.125
        d,rest,12,12,0.125""",
    "demand": "block,007,NA\na,20,10\nb,150,20\nc,30,10\nd,90,10",
    "thermal": """name,region,capacity_mw,variable_cost_per_mwh,co2_t_per_mwh,ramp_per_hour,technology
        Slow,007,100,10,1,0.03,coal
        Quick,007,100,80,0.5,,gas
        007 surplus,007,20,60,0.4,,gas
        Unbuilt,007,100,5,0,,nuclear""",
    "batteries": "name,region,capacity_mw,energy_mwh,efficiency\nStore,007,20,100,0.8",
    "hydro": """
        name,region,max_turbine_m3s,production_mw_per_m3s,max_storage_hm3,initial_storage_hm3,min_outflow_m3s
        Dam,NA,40,1,100,50,12""",
    "inflows": "scenario,Dam\ndry,8\nwet,20",
    "interconnections": "name,from,to,capacity_mw,loss\nTie,007,NA,15,0.05",
    "projects": "name,investment_millions,lifetime_years,years_to_entry\nStore,0.1,20,2\nUnbuilt,9000,20,1",
    "emission_prices": {"co2": 5},
    "operation": {"water_penalty_per_hm3": 5000},
    "constraints": {"emissions": {"cap": {"pollutant": "co2", "per": "year", "limit_t": 5e5, "penalty": 15}}},
}
