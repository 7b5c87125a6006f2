# What `snakemake --cores 8` runs. A study NAME is config/studies/NAME.yaml, and its results go to results/NAME/.
studies: [base, dear-gas, no-new-dams, net-zero, hourly, grid, smelter, manual-disbursements]

# The first study of a comparison is its reference.
comparisons:
  what-ifs: [base, dear-gas, no-new-dams, net-zero]
  foresight: [base, no-foresight]

# A sweep runs a study once for each value, and compares the runs.
sweeps:
  cvar-weight:
    study: base
    values: {risk.cvar_weight: [0, 0.5, 1]}

# Comparisons and sweeps that are too slow to run by default. Ask for one by its page:
#   snakemake --cores 8 results/comparisons/NAME/comparison.html
on_request: [foresight]

# A study on the left starts from what the search of the one on the right has learnt.
reuse:
  no-new-dams: base
