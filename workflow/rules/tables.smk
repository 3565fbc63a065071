# Gather each experiment's rows; then the tables of errors, claims and costs, and the panel.

CLAIMED = (
    "error_vs_views",
    "error_vs_noise",
    "error_vs_misordered",
    "misordered_vs_noise",
    "harmonics_rule",
    "signal_1d",
)
IN_ERRORS = (
    "error_vs_views",
    "error_vs_noise",
    "kappa2_views",
    "kappa2_noise",
    "reconstructions",
    "reconstructions_other_kappa",
)
AUTO = ("auto_views", "auto_kappa", "auto_noise")


rule gather:
    input:
        source=DESCRIPTION,
        results=lambda wildcards: results_of(SOURCES[wildcards.source], wildcards.experiment),
        code=code_of("scripts.gather"),
    output:
        f"{CACHE}/experiments/{{experiment}}.csv",
    log:
        f"{LOGS}/gather/{{experiment}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=1,
    shell:
        "python -m scripts.gather --source {input.source:q} --output {output:q}"
        " --results {input.results:q} 2> {log:q}"


rule gather_signal:
    input:
        results=results_of(SOURCE, "signal_1d"),
        code=code_of("scripts.gather"),
    output:
        tables_of(SOURCE, "signal_1d"),
    log:
        f"{RESULTS}/logs/gather_signal.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    shell:
        "python -m scripts.gather --output {output:q} --results {input.results:q} 2> {log:q}"


use rule gather as errors with:
    input:
        source=on(SOURCE, DESCRIPTION),
        current=CURRENT,
        results=results_of(SOURCE, *IN_ERRORS),
        code=code_of("scripts.gather"),
    output:
        in_report(f"{RESULTS}/tables/errors.csv", "Tables", "errors"),
    log:
        f"{RESULTS}/logs/errors.log",


use rule gather as comparison_runs with:
    input:
        source=on(SOURCE, DESCRIPTION),
        current=CURRENT,
        results=results_of(SOURCE, "comparison"),
        code=code_of("scripts.gather"),
    output:
        in_report(f"{RESULTS}/tables/comparison_runs.csv", "Tables", "comparison_runs"),
    log:
        f"{RESULTS}/logs/comparison_runs.log",


rule claims:
    input:
        source=on(SOURCE, DESCRIPTION),
        current=CURRENT,
        experiments=tables_of(SOURCE, *CLAIMED),
        code=code_of("scripts.claims.table"),
    output:
        claims=in_report(f"{RESULTS}/tables/claims.csv", "Claims", "claims"),
        parts=in_report(f"{RESULTS}/tables/claim_parts.csv", "Claims", "claim_parts"),
    log:
        f"{RESULTS}/logs/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    shell:
        "python -m scripts.claims.table --source {input.source:q} --claims {output.claims:q}"
        " --parts {output.parts:q} --experiments {input.experiments:q} 2> {log:q}"


rule costs:
    input:
        current=CURRENT,
        experiments=tables_of(SOURCE, "auto_around", *AUTO),
        code=code_of("scripts.costs"),
    output:
        in_report(f"{RESULTS}/tables/costs.csv", "Tables", "costs"),
    log:
        f"{RESULTS}/logs/costs.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    shell:
        "python -m scripts.costs --output {output:q} --experiments {input.experiments:q} 2> {log:q}"


use rule claims as panel_claims with:
    input:
        source=DESCRIPTION,
        experiments=lambda wildcards: tables_of(SOURCES[wildcards.source], *CLAIMED),
        code=code_of("scripts.claims.table"),
    output:
        claims=f"{CACHE}/claims.csv",
        parts=f"{CACHE}/claim_parts.csv",
    log:
        f"{LOGS}/claims.log",


use rule costs as panel_costs with:
    input:
        experiments=[table for source in PANEL for table in tables_of(source, "auto_around")],
        code=code_of("scripts.costs"),
    output:
        f"{RESULTS}/tables/panel_costs.csv",
    log:
        f"{RESULTS}/logs/panel_costs.log",


rule panel:
    input:
        claims=[on(source, rules.panel_claims.output.claims) for source in PANEL],
        costs=rules.panel_costs.output,
        code=code_of("scripts.join"),
    output:
        f"{RESULTS}/tables/panel.csv",
    log:
        f"{RESULTS}/logs/panel.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    shell:
        "python -m scripts.join --output {output:q} --tables {input.claims:q} 2> {log:q}"
