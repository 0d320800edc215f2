"""The steps of `quakespec building`."""

__all__: list[str] = []
