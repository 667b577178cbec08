"""The `bacap` command: arguments and printing, nothing else."""
