"""The batch job: scan, ingest, describe, qualify, spectra, statistics."""

__all__: list[str] = []
