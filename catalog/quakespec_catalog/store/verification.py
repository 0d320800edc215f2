"""Check every part of a store against its checksum."""

from contextlib import suppress
from pathlib import Path

from quakespec_catalog.errors import CatalogError
from quakespec_catalog.store.manifest import MANIFEST_NAMES, STORE_FOLDER, read_copy, read_manifest
from quakespec_catalog.store.parts import part_path
from quakespec_catalog.store.writer import is_intact, open_store


def verify(directory: Path) -> tuple[int, list[str]]:
    """The number of parts checked, and a sentence for each fault. Marks faulty parts for the next run."""
    parts = read_manifest(directory).parts
    failed = {part.name for part in parts if not is_intact(directory, part)}
    # A run may have retired parts meanwhile.
    manifest = read_manifest(directory)
    listed = {part.name for part in manifest.parts}
    published = set(manifest.publication.tables.values()) if manifest.publication else set()
    faulty = sorted((failed & listed) | (published - listed))
    paths = [part_path(directory, name) for name in faulty]
    paths += [path for name in MANIFEST_NAMES if not read_copy(path := directory / STORE_FOLDER / name)]
    faults = [f"{path} is {'damaged' if path.exists() else 'missing'}" for path in paths]
    if faulty:
        # Unmarked, a fault is still found by the run that sees the file touched or reads the bad page.
        with suppress(CatalogError, OSError), open_store(directory) as store:
            store.mark_damaged(faulty)
    return len(parts), faults
