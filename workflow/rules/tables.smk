# Gather each sweep's rows, then the tidy table of errors, the claims and the provenance.

SWEEP = f"{CACHE}/sweeps/{{sweep}}.csv"

# The stages whose rows make up each sweep.
STAGES = {
    "error_vs_views": [SCORES],
    "error_vs_noise": [SCORES],
    "error_vs_misordered": [MISORDERED_SCORES],
    "kappa2_views": [SCORES],
    "kappa2_noise": [SCORES],
    "kappa2_misordered": [MISORDERED_SCORES],
    "misordered_vs_noise": [MISORDERED_COUNTS],
    "harmonics_rule": [SCORES, LOG_RULE_SCORES],
    "signal_1d": [SIGNAL_SCORES],
    "auto_views": [SCORES, AUTO_SCORES],
    "auto_kappa": [SCORES, AUTO_SCORES],
    "auto_noise": [SCORES, AUTO_SCORES],
}
CLAIMED_SWEEPS = [
    "error_vs_views",
    "error_vs_noise",
    "error_vs_misordered",
    "kappa2_views",
    "misordered_vs_noise",
    "harmonics_rule",
    "signal_1d",
]
ROWS = {
    sweep: [path for stage in stages for path in of_cases(stage, sweep)]
    for sweep, stages in STAGES.items()
}


rule gather:
    input:
        source=lambda wildcards: CURRENT if wildcards.sweep == "signal_1d" else DESCRIPTION,
        rows=lambda wildcards: ROWS[wildcards.sweep],
        code=code_of("scripts.gather"),
    output:
        SWEEP,
    log:
        f"{LOGS}/gather/{{sweep}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    shell:
        "python -m scripts.gather {input.source:q} {output:q} {input.rows:q} 2> {log:q}"


rule errors:
    input:
        source=DESCRIPTION,
        current=CURRENT,
        rows=of_cases(SCORES, "error_vs_views", "error_vs_noise", "kappa2_views", "kappa2_noise")
        + of_cases(PICTURE_SCORES, "reconstructions", "reconstructions_other_kappa"),
        code=code_of("scripts.gather"),
    output:
        in_report(f"{RESULTS}/tables/errors.csv", "Tables", "errors"),
    log:
        f"{LOGS}/errors.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    shell:
        "python -m scripts.gather {input.source:q} {output:q} {input.rows:q} 2> {log:q}"


rule claims:
    input:
        source=DESCRIPTION,
        current=CURRENT,
        sweeps=expand(SWEEP, sweep=CLAIMED_SWEEPS),
        code=code_of("scripts.claims.table"),
    output:
        claims=in_report(f"{RESULTS}/tables/claims.csv", "Claims", "claims"),
        parts=in_report(f"{RESULTS}/tables/claim_parts.csv", "Claims", "claim_parts"),
    log:
        f"{LOGS}/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    shell:
        "python -m scripts.claims.table {input.source:q} {output:q} {input.sweeps:q} 2> {log:q}"


rule provenance:
    input:
        source=DESCRIPTION,
        current=CURRENT,
        code=code_of("scripts.provenance"),
    output:
        in_report(f"{RESULTS}/provenance.json", "Provenance", "provenance"),
    log:
        f"{LOGS}/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        settings=lambda wildcards: json.dumps(SETTINGS),
        snakemake=SNAKEMAKE_VERSION,
    shell:
        "python -m scripts.provenance {input.source:q} {params.settings:q} {params.snakemake}"
        " {output:q} 2> {log:q}"


rule summary:
    input:
        claims=rules.claims.output.claims,
        provenance=rules.provenance.output,
        code=code_of("scripts.summary"),
    output:
        in_report(f"{RESULTS}/summary.html", "Claims", "claims"),
    log:
        f"{LOGS}/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    shell:
        "python -m scripts.summary {input.claims:q} {input.provenance:q} {output:q} 2> {log:q}"
