import pytest

import quakespec_catalog as qc


@pytest.fixture
def read(tmp_path):
    """Save a text, and read it."""

    def call(text, name="sample.dat", **given):
        (tmp_path / name).write_bytes(text.encode())
        return qc.read(tmp_path / name, **given)

    return call
