"""Small pieces of sentences."""


def counted(count: int, noun: str) -> str:
    """Such as "1 mode" or "3 modes"."""
    return f"{count} {noun}{'s' * (count != 1)}"
