# One job a case, from simulation to score. scripts/planning/experiments.py lists them.


for kind in ("settings", "order", "log_rule", "misordered", "picture", "auto", "comparison"):

    rule:
        name:
            f"trial_{kind}"
        input:
            image=IMAGE,
            code=code_of(RUNNER, f"scripts.trials.{kind}"),
            method=method_code,
        output:
            f"{CACHE}/{kind}/{{job}}.npz",
        log:
            f"{LOGS}/{kind}/{{job}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory_mb,
            runtime=3 if kind in ("auto", "comparison") else 1,
        params:
            module=f"scripts.trials.{kind}",
            job=job_json,
        shell:
            "python -m scripts.harness.run --module {params.module} --job {params.job:q}"
            " --image {input.image:q} --output {output:q} > {log:q} 2>&1"


rule trial_signal:
    input:
        code=code_of(RUNNER, "scripts.trials.signal"),
    output:
        f"{cache_for('signal')}/signal/{{job}}.npz",
    log:
        f"{RESULTS}/logs/signal/{{job}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    params:
        job=job_json,
    shell:
        "python -m scripts.harness.run --module scripts.trials.signal --job {params.job:q}"
        " --output {output:q} 2> {log:q}"
