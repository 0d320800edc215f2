from quakespec_catalog.cli import options
from quakespec_catalog.cli.terminal import say
from quakespec_catalog.errors import CatalogError


def verify(directory: options.RunFolder) -> None:
    """Check every part of a store against its checksum."""
    from quakespec_catalog.store import verification

    checked, faults = verification.verify(directory)
    for fault in faults:
        say(fault)
    if faults:
        raise CatalogError(
            f"{directory}: the store is damaged; the next `quakespec run` rebuilds what is lost"
        )
    say(f"{directory}: all {checked} parts are intact.")
