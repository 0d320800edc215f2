"""Every Numba function. Callers validate their input first: the kernels assume finite numbers."""

__all__: list[str] = []
