# What a reader opens: the provenance, the summary and the article.


rule provenance:
    input:
        source=on(SOURCE, DESCRIPTION),
        current=CURRENT,
        code=code_of("scripts.provenance"),
    output:
        in_report(f"{RESULTS}/provenance.json", "Provenance", "provenance"),
    log:
        f"{RESULTS}/logs/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        code=lambda wildcards: code_json(),
        settings=lambda wildcards: json.dumps(SETTINGS),
        snakemake=SNAKEMAKE_VERSION,
    shell:
        "python -m scripts.provenance --source {input.source:q} --code {params.code:q}"
        " --config {params.settings:q} --snakemake {params.snakemake} --output {output:q} 2> {log:q}"


rule summary:
    input:
        claims=rules.claims.output.claims,
        provenance=rules.provenance.output,
        code=code_of("scripts.summary"),
    output:
        in_report(f"{RESULTS}/summary.html", "Claims", "claims"),
    log:
        f"{RESULTS}/logs/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    shell:
        "python -m scripts.summary --claims {input.claims:q} --provenance {input.provenance:q}"
        " --output {output:q} 2> {log:q}"


rule article:
    input:
        figures=expand(f"{RESULTS}/figures/{{name}}.pdf", name=FIGURES),
        tables=expand(f"{RESULTS}/tables/{{name}}.csv", name=["claims", "costs", "comparison"]),
        provenance=rules.provenance.output,
        text=[portable(path) for path in sorted(ROOT.glob("workflow/article/*.*"))],
        captions=[portable(path) for path in sorted(ROOT.glob("workflow/report/*.rst"))],
        code=code_of("scripts.article"),
    output:
        in_report(f"{RESULTS}/article.pdf", "Article", "article"),
    log:
        f"{RESULTS}/logs/article.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=2,
    shell:
        "python -m scripts.article --output {output:q} 2> {log:q}"
