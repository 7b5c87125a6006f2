"""What the Snakemake workflow needs. Importing any of it is quick: nothing here imports pandas until a job runs."""
