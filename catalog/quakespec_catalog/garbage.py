"""Python's garbage collector, for work that makes many objects and frees few."""

import gc

_NEW_OBJECTS = 100_000


def collect_seldom() -> None:
    """By default it searches every 700 new objects, which slows both importing and drawing."""
    gc.set_threshold(_NEW_OBJECTS)
