"""What the Snakemake workflow needs. The Snakefile imports it, so pandas is imported only in a job."""
