"""Ground motion itself: measures, processing and simulation. The public names are in `quakespec`."""

__all__: list[str] = []
