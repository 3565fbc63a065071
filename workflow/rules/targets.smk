# The targets that name many outputs.


rule paper:
    input:
        [f"{RESULTS}/figures/{name}.png" for name, place in FIGURES.items() if place],
        rules.errors.output,
        rules.claims.output,
        rules.provenance.output,
        rules.summary.output,
    localrule: True


EVERYTHING = [*rules.paper.input, *rules.article.output]
