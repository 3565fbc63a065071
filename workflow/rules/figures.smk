# One rule a figure, named after it and drawn by scripts/figures/NAME.py.

AUTO_SWEEPS = expand(SWEEP, sweep=["auto_views", "auto_kappa", "auto_noise"])

# What each figure's script is given.
PAPER_FIGURES = {
    "fourier_rings": [IMAGE],
    "shuffles_and_shifts": [],
    "error_vs_views": expand(SWEEP, sweep="error_vs_views"),
    "error_vs_noise": expand(SWEEP, sweep="error_vs_noise"),
    "error_vs_misordered": expand(SWEEP, sweep="error_vs_misordered"),
    "reconstructions": [IMAGE, *of_cases(PICTURES, "reconstructions")],
    "misordered_vs_noise": expand(SWEEP, sweep="misordered_vs_noise"),
    "kappa2": expand(SWEEP, sweep=["kappa2_views", "kappa2_noise", "kappa2_misordered"]),
    "reconstructions_other_kappa": [IMAGE, *of_cases(PICTURES, "reconstructions_other_kappa")],
    "signal_1d": expand(SWEEP, sweep="signal_1d"),
    "harmonics_rule": [IMAGE, *expand(SWEEP, sweep="harmonics_rule")],
}
AUTO_FIGURES = {
    "auto_errors": AUTO_SWEEPS,
    "angle_errors": AUTO_SWEEPS,
    "side_by_side": [
        IMAGE,
        *of_cases(PICTURES, "side_by_side"),
        *of_cases(AUTO_PICTURES, "side_by_side"),
    ],
    "recovered_distribution": of_cases(AUTO_PICTURES, "recovered_distribution"),
}
WITHOUT_IMAGE = ("shuffles_and_shifts", "signal_1d")
FIGURE = f"{RESULTS}/figures/{{name}}.png"

for figure, figure_inputs in (PAPER_FIGURES | AUTO_FIGURES).items():

    rule:
        name:
            figure
        input:
            source=CURRENT if figure in WITHOUT_IMAGE else DESCRIPTION,
            current=CURRENT,
            data=figure_inputs,
            code=code_of(f"scripts.figures.{figure}"),
        output:
            pdf=f"{RESULTS}/figures/{figure}.pdf",
            png=in_report(f"{RESULTS}/figures/{figure}.png", "Figures", figure),
            numbers=in_report(f"{RESULTS}/tables/{figure}.csv", "Tables", "figure_numbers"),
        log:
            f"{LOGS}/figures/{figure}.log",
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
            "python -m {params.module} {input.source:q} {output:q} {input.data:q} 2> {log:q}"
