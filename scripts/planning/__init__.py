"""What the Snakefile works out before any job runs: the config, the source, the cases."""
