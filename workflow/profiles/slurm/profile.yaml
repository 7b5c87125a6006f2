# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 50
# A pre-empted or timed-out solve resumes from its checkpoint. Each retry asks for more memory.
retries: 3
# Network file systems take a while to show what another node wrote.
latency-wait: 60
# default-resources:
#   slurm_account: planning
#   slurm_partition: compute
