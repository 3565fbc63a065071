"""Every figure, in the order of reading, with its place in the paper if it has one."""

FIGURES = {
    "fourier_rings": "Fig. 1, §2.4",
    "shuffles_and_shifts": "Fig. 2, §3.3",
    "error_vs_views": "Fig. 3, first row, §5",
    "error_vs_noise": "Fig. 3, second row, §5",
    "error_vs_misordered": "Fig. 3, third row, §5",
    "reconstructions": "Fig. 4, §5",
    "misordered_vs_noise": "Fig. 5, §5",
    "kappa2": "first figure of Appendix D",
    "reconstructions_other_kappa": "second figure of Appendix D",
    "signal_1d": "Theorem 1, §3.5, which has no figure",
    "harmonics_rule": "Lemma 1 and Theorem 2, §4, which have no figure",
    "side_by_side": None,
    "auto_errors": None,
    "angle_errors": None,
    "recovered_distribution": None,
    "comparison": None,
}
