"""Where work runs: the cores, the GPUs, and the processes that can be killed.

Read `worker.py` first: it runs Python calls in a child process, whose own side is
`worker_child.py`. `programs.py` runs a user's program, and `sessions.py` kills either with all that
it has started. `cores.py` and `device.py` say what hardware may be used.
"""
