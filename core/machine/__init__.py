"""Where work runs: the cores, the GPUs, and the worker process that can be killed."""
