"""The Parquet store: schema, parts, manifest, commits and the lock."""

__all__: list[str] = []
