"""What the Snakemake workflow needs. All but `jobs` is imported by the Snakefile, so none imports pandas."""
