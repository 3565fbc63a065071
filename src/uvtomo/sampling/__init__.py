"""Where samples fall: angle distributions, ordering errors and the 1D estimator."""
