import threading

import pytest

from quakespec.threads import run_threads


def test_a_failure_in_another_thread_reaches_the_caller_and_the_thread_lives_on():
    def fail_elsewhere(turns):
        if threading.current_thread().name.startswith("quakespec"):
            raise MemoryError

    with pytest.raises(MemoryError):
        run_threads(fail_elsewhere, 2)
    seen = []
    run_threads(lambda turns: seen.append((threading.get_ident(), id(turns))), 2)
    assert [len(set(column)) for column in zip(*seen, strict=True)] == [2, 1]
