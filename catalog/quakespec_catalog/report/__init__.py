"""Everything written for people: tables, figures, the page and exports."""

__all__: list[str] = []
