# The steps of one study, in a chain: each locks the study's folder, and a rerun of one reruns the later ones.
# Snakemake deletes a job's outputs before it starts. So the checkpoint, benders.log and folders are not declared:
# `headrace.batch.outputs` lists them.

SOLVE_STEPS = ("app/checkpoints.py", "app/solving.py", "app/operating.py")


rule preprocess:
    """Validates a study, and writes it resolved, with its tables as Parquet."""
    input:
        lambda wildcards: launch.study_inputs(wildcards.study),
    output:
        study="results/{study}/study.yaml",
        size="results/{study}/.headrace/size.json",
    log:
        "results/{study}/logs/preprocess.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=reading_mb,
        runtime=short_runtime,
    params:
        content=lambda wildcards: batch.source(wildcards.study).fingerprint,
        code=reruns.code("files", "study", "timeline", "app/steps.py", "_version.py"),
        command=command("preprocess"),
    shell:
        JOB


rule investment_costs:
    """Works out each project's cost on each decision date."""
    input:
        rules.preprocess.output,
    output:
        "results/{study}/investment_costs.csv",
    log:
        "results/{study}/logs/investment_costs.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=tables_mb,
        runtime=short_runtime,
    params:
        code=reruns.code("finance"),
        command=command("investment_costs"),
    shell:
        JOB


rule solve:
    """Searches for the plan, from the checkpoint if there is one, and writes how that plan operates."""
    input:
        rules.preprocess.output,
        rules.investment_costs.output,
        # Not ancient(): Snakemake would then miss this job's own reasons to run while the other study reruns.
        lambda wildcards: batch.reused(wildcards.study),
    output:
        "results/{study}/.headrace/solution.json",
    log:
        "results/{study}/logs/solve.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: 1 if batch.config.scheduler else size(wildcards.study).threads
    resources:
        mem_mb=lambda wildcards, threads, attempt: size(wildcards.study).solve_mb(threads) * attempt,
        runtime=lambda wildcards, threads: size(wildcards.study).solve_minutes(threads),
    params:
        code=reruns.code("lp", "programs", "model", "search", "planning", "results", *SOLVE_STEPS),
        command=command("solve"),
    shell:
        JOB


rule postprocess:
    """Writes the plan, its tables and the summary."""
    input:
        rules.preprocess.output,
        rules.solve.output,
    output:
        summary="results/{study}/summary.json",
        plan=report(
            "results/{study}/plan.csv",
            caption="../report/plan.rst",
            category="Studies",
            labels={"study": "{study}", "file": "plan"},
        ),
    log:
        "results/{study}/logs/postprocess.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=tables_mb,
        runtime=short_runtime,
    params:
        command=command("postprocess"),
    shell:
        JOB


rule report:
    """Draws the report and the workbook from the result files."""
    input:
        rules.postprocess.output.summary,
    output:
        report(
            "results/{study}/report.html",
            caption="../report/study.rst",
            category="Studies",
            labels={"study": "{study}", "file": "report"},
        ),
    log:
        "results/{study}/logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=tables_mb,
        runtime=short_runtime,
    params:
        code=reruns.code("report"),
        command=command("report"),
    shell:
        JOB
