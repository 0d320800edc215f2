"""Linear structures of many degrees of freedom: modes, spectrum analysis and time history."""

__all__: list[str] = []
