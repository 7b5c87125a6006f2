format: 1
data: inputs
description: A made-up valley
currency: ''
horizon: {start_year: 2030, years: 2, stages_per_year: 4, decisions_per_year: 1}
discount_rate: 0.1
deficit:
- {depth: 0.1, cost_per_mwh: 200.0}
- {depth: 0.9, cost_per_mwh: 600.0}
scenarios: {}
final_storage: free
end_of_life: keep
risk: {cvar_weight: 0.0, cvar_tail: 1.0}
exclude: []
constraints: {}
solver: {method: benders, gap: 1.0e-07, max_iterations: 500}
