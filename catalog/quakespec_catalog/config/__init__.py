"""A study's settings: one module per section of the TOML file, and the loader."""

__all__: list[str] = []
