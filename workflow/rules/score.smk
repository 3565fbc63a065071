# Reconstruct and score: the paper's method in its variants, and method="auto".

SCORES = f"{CACHE}/scores/{{case}}.csv"
LOG_RULE_SCORES = f"{CACHE}/scores_log_rule/{{case}}.csv"
MISORDERED_SCORES = f"{CACHE}/scores_misordered/{{case}}.csv"
PICTURE_SCORES = f"{CACHE}/pictures/{{case}}.csv"
PICTURES = f"{CACHE}/pictures/{{case}}.npz"
AUTO_SCORES = f"{CACHE}/auto/{{case}}.csv"
AUTO_PICTURES = f"{CACHE}/auto/{{case}}.npz"


rule score:
    input:
        image=IMAGE,
        views=VIEWS,
        orders=ORDERS,
        code=code_of("scripts.score"),
    output:
        SCORES,
    log:
        f"{LOGS}/score/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=1,
    params:
        nufft=SETTINGS["nufft"],
    shell:
        "python -m scripts.score settings {wildcards.case} {input.image:q} {input.views:q}"
        " {params.nufft} {output:q} {input.orders:q} 2> {log:q}"


rule score_log_rule:
    input:
        image=IMAGE,
        views=VIEWS,
        code=code_of("scripts.score"),
    output:
        LOG_RULE_SCORES,
    log:
        f"{LOGS}/score_log_rule/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=1,
    params:
        nufft=SETTINGS["nufft"],
    shell:
        "python -m scripts.score log_rule {wildcards.case} {input.image:q} {input.views:q}"
        " {params.nufft} {output:q} 2> {log:q}"


rule score_misordered:
    input:
        image=IMAGE,
        views=VIEWS,
        orders=ORDERS,
        code=code_of("scripts.score"),
    output:
        MISORDERED_SCORES,
    log:
        f"{LOGS}/score_misordered/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=1,
    params:
        nufft=SETTINGS["nufft"],
        reach=SETTINGS["experiments"]["error_vs_misordered"]["reach"],
        budgets=SETTINGS["experiments"]["error_vs_misordered"]["misordered"],
    shell:
        "python -m scripts.score misordered {wildcards.case} {input.image:q} {input.views:q}"
        " {params.nufft} {output:q} {input.orders:q} {params.reach} {params.budgets} 2> {log:q}"


rule picture:
    input:
        image=IMAGE,
        views=VIEWS,
        orders=ORDERS,
        code=code_of("scripts.score"),
    output:
        scores=PICTURE_SCORES,
        picture=PICTURES,
    log:
        f"{LOGS}/picture/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=1,
    params:
        nufft=SETTINGS["nufft"],
    shell:
        "python -m scripts.score picture {wildcards.case} {input.image:q} {input.views:q}"
        " {params.nufft} {output.scores:q} {input.orders:q} {output.picture:q} 2> {log:q}"


rule auto:
    input:
        image=IMAGE,
        views=VIEWS,
        code=code_of("scripts.auto"),
    output:
        scores=AUTO_SCORES,
        pictures=AUTO_PICTURES,
    log:
        f"{LOGS}/auto/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=3,
    params:
        nufft=SETTINGS["nufft"],
    shell:
        "python -m scripts.auto {wildcards.case} {input.image:q} {input.views:q} {params.nufft}"
        " {output:q} 2> {log:q}"
