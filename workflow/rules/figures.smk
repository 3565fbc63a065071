# One rule a figure, named after it and drawn by scripts/figures/NAME.py.

TRUTH = on(SOURCE, IMAGE)
# What each figure's script is given.
FIGURE_DATA = {
    "fourier_rings": [TRUTH],
    "shuffles_and_shifts": [],
    "error_vs_views": tables_of(SOURCE, "error_vs_views"),
    "error_vs_noise": tables_of(SOURCE, "error_vs_noise"),
    "error_vs_misordered": tables_of(SOURCE, "error_vs_misordered"),
    "reconstructions": [TRUTH, *results_of(SOURCE, "reconstructions")],
    "misordered_vs_noise": tables_of(SOURCE, "misordered_vs_noise"),
    "kappa2": tables_of(SOURCE, "kappa2_views", "kappa2_noise", "kappa2_misordered"),
    "reconstructions_other_kappa": [TRUTH, *results_of(SOURCE, "reconstructions_other_kappa")],
    "signal_1d": tables_of(SOURCE, "signal_1d"),
    "harmonics_rule": [TRUTH, *tables_of(SOURCE, "harmonics_rule")],
    "auto_errors": tables_of(SOURCE, *AUTO),
    "angle_errors": tables_of(SOURCE, *AUTO),
    "side_by_side": [TRUTH, *results_of(SOURCE, "side_by_side")],
    "recovered_distribution": results_of(SOURCE, "recovered_distribution"),
    "comparison": rules.comparison_runs.output,
}
WITHOUT_IMAGE = ("shuffles_and_shifts", "signal_1d")


for figure in FIGURES:

    rule:
        name:
            figure
        input:
            source=CURRENT if figure in WITHOUT_IMAGE else on(SOURCE, DESCRIPTION),
            current=CURRENT,
            data=FIGURE_DATA[figure],
            code=code_of(f"scripts.figures.{figure}"),
        output:
            pdf=f"{RESULTS}/figures/{figure}.pdf",
            png=in_report(f"{RESULTS}/figures/{figure}.png", "Figures", figure),
            numbers=in_report(f"{RESULTS}/tables/{figure}.csv", "Tables", "figure_numbers"),
        log:
            f"{RESULTS}/logs/figures/{figure}.log",
        group:
            "figures"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=2,
        params:
            module=f"scripts.figures.{figure}",
        shell:
            "python -m {params.module} --source {input.source:q} --pdf {output.pdf:q}"
            " --png {output.png:q} --table {output.numbers:q} --data {input.data:q} 2> {log:q}"
