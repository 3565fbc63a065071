# From the config's `image` to one 2D image, with a cache of its own.

CACHE = f"{RESULTS}/cache/{SOURCE.key}"
LOGS = f"{RESULTS}/logs/{SOURCE.key}"
IMAGE = f"{CACHE}/image.npz"
DESCRIPTION = f"{CACHE}/image.json"
CURRENT = f"{RESULTS}/cache/current/{SOURCE.key}.json"
DOWNLOAD = download_path(SETTINGS)

# Only a missing map has a rule, so no change of code or mirrors can discard a verified one.
if DOWNLOAD and not DOWNLOAD.exists():

    rule fetch:
        output:
            DOWNLOAD,
        log:
            f"{RESULTS}/logs/fetch.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=300,
            runtime=240,
        params:
            entry=SETTINGS["image"],
            mirrors=SETTINGS["emdb_mirrors"],
        shell:
            "python -m scripts.fetch {params.entry} {output:q} {log:q} {params.mirrors:q}"

else:

    rule fetch:
        input:
            SOURCE.file,
        localrule: True


rule render:
    input:
        file=SOURCE.file,
        code=code_of("scripts.render"),
    output:
        image=IMAGE,
        description=DESCRIPTION,
    log:
        f"{LOGS}/render.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        settings=lambda wildcards: SOURCE.settings_json,
    shell:
        "python -m scripts.render {input.file:q} {params.settings:q} {output:q} 2> {log:q}"


rule switch_source:
    output:
        CURRENT,
    log:
        f"{LOGS}/switch_source.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        name=lambda wildcards: SOURCE.name,
    shell:
        "python -m scripts.switch_source {params.name:q} {output:q} 2> {log:q}"
