"""report.html: its tables, its pictures and its templates."""

__all__: list[str] = []
