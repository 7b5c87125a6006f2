# A made-up valley. Its smelter takes 400 MW. In 2033 it says whether it closes, and in 2036 whether it doubles.
description: A made-up valley whose smelter may stay, close or double
currency: USD
data: ../data/smelter

horizon: {start_year: 2030, years: 12, stages_per_year: 2, extension_years: forever}
discount_rate: 0.08
deficit:
  - {depth: 1, cost_per_mwh: 2000}

solver: {gap: 0.0001}

futures:
  stays: {probability: 0.35}
  closes:
    probability: 0.45
    known_in: 2033
    tables: {demand: ../data/smelter/futures/closes.csv}    # 400 MW less from 2035
  doubles:
    probability: 0.2
    known_in: 2036
    tables: {demand: ../data/smelter/futures/doubles.csv}   # 400 MW more from 2038
