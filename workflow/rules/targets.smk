# The targets that name many outputs.


rule paper:
    input:
        expand(FIGURE, name=PAPER_FIGURES),
        rules.errors.output,
        rules.claims.output,
        rules.provenance.output,
        rules.summary.output,
    localrule: True


EVERYTHING = [*rules.paper.input, *expand(FIGURE, name=AUTO_FIGURES)]
