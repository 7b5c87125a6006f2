# A made-up system. The dams are in the Highlands, the wind on the Plains, and most of the load on the Coast.
description: A made-up hydro-thermal system of three regions
currency: USD
data: ../data/three-regions

horizon: {start_year: 2030, years: 10, stages_per_year: 4}
discount_rate: 0.08
deficit:
  - {depth: 0.05, cost_per_mwh: 600}
  - {depth: 0.95, cost_per_mwh: 2500}
scenarios:
  history: [2000, 2004, 2008, 2016, 2020]   # the record has a drought from 2012 to 2016
final_storage: initial
risk: {cvar_weight: 0, cvar_tail: 0.2}       # least expected cost; the dearest fifth is only reported

constraints:
  exclusive:
    one-gorge-dam: [Gorge High, Gorge Low]
  precedence:
    line-before-dam: {project: Gorge High, requires: [Highland Line 2]}
  capacity:
    build-rate: {projects: [Wind Farm, Solar Park], per: year, max_mw: 400}
  budget:
    public-works: {projects: [Gorge High, Gorge Low, Heron Lake, Thunder Falls], per: year, max_millions: 1200}
  firm_energy:
    supply: {factor: {2033: 1.0}}
  firm_capacity:
    reserve: {factor: {2033: 1.05}}
  emissions:
    carbon: {pollutant: co2, per: year, limit_t: {2036: 8e6}}
  fuel:
    pipeline: {fuel: gas, per: month, limit_units: 2.2e8}
