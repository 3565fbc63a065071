# Noisy views of the image for each case, and the 1D experiment, which needs no image.

VIEWS = f"{CACHE}/views/{{case}}.npz"
SIGNAL_SCORES = f"{RESULTS}/cache/signal/{{case}}.csv"


rule simulate:
    input:
        image=IMAGE,
        code=code_of("scripts.simulate"),
    output:
        VIEWS,
    log:
        f"{LOGS}/simulate/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=1,
    params:
        nufft=SETTINGS["nufft"],
    shell:
        "python -m scripts.simulate {wildcards.case} {input.image:q} {params.nufft} {output:q}"
        " 2> {log:q}"


rule signal:
    input:
        code=code_of("scripts.signal_errors"),
    output:
        SIGNAL_SCORES,
    log:
        f"{RESULTS}/logs/signal/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    params:
        reach=SETTINGS["s2"]["reach_factor"],
        misordered=SETTINGS["s2"]["misordered_factor"],
    shell:
        "python -m scripts.signal_errors {wildcards.case} {params.reach} {params.misordered}"
        " {output:q} 2> {log:q}"
