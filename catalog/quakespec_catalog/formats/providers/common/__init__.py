"""What the providers' readers share."""

__all__: list[str] = []
