"""Readers: one module per format, behind the registry."""

__all__: list[str] = []
