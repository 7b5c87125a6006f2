format: 1
data: inputs
description: ''
currency: ''
horizon: {start_year: 2030, years: 1, stages_per_year: 2, decisions_per_year: 1}
discount_rate: 0.1
deficit:
- {depth: 1.0, cost_per_mwh: 1000.0}
scenarios: {}
final_storage: free
end_of_life: keep
operation: {foresight: none, classes: 2}
risk: {cvar_weight: 0.0, cvar_tail: 1.0}
exclude: []
constraints: {}
solver: {method: benders, gap: 1.0e-07, max_iterations: 500}
