"""What a batch shows, in place of Snakemake's record of each job."""
