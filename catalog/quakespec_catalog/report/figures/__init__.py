"""Every figure. Matplotlib is slow to load, so import these only when one is drawn."""

__all__: list[str] = []
