"""The command line: thin commands over the pipeline and the report."""

__all__: list[str] = []
