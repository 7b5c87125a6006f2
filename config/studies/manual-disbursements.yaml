# The inputs are made up to give the manual's annual costs of 15.11, 48.25 and 4.80 million.
description: Its outdisbu.csv is the table in section 6.1.2 of the OptGen methodology manual
currency: USD
data: ../data/manual-disbursements

horizon: {start_year: 2002, years: 15, stages_per_year: 1}
discount_rate: 0.12
deficit:
  - {depth: 1, cost_per_mwh: 2000}
