# The workflow itself lies where Snakemake's catalogue looks for it.


include: "workflow/Snakefile"


# An included file cannot name the default target.
rule default:
    default_target: True
    input:
        rules.all.input,
    localrule: True
