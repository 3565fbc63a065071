# Each case's order in the settings S1, S2 and S3.

ORDERS = f"{CACHE}/orders/{{case}}.npz"
MISORDERED_COUNTS = f"{CACHE}/orders/{{case}}.csv"


rule order:
    input:
        views=VIEWS,
        code=code_of("scripts.order"),
    output:
        orders=ORDERS,
        counts=MISORDERED_COUNTS,
    log:
        f"{LOGS}/order/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=1,
    params:
        reach=SETTINGS["s2"]["reach_factor"],
        misordered=SETTINGS["s2"]["misordered_factor"],
    shell:
        "python -m scripts.order {wildcards.case} {input.views:q} {params.reach}"
        " {params.misordered} {output:q} 2> {log:q}"
