"""Runs that can be killed. Each is forked from a server that has loaded everything, so it starts at once."""

import itertools
import os
import resource
import signal
import sys

import scipy.optimize  # noqa: F401

import quakespec as qs
import quakespec_catalog.jobs.batch  # noqa: F401
from quakespec_catalog.cli.app import main
from quakespec_catalog.formats.numbers import parse_fields

qs.intensity_measures(parse_fields("1.0 2.0 " * 2000, 1), 0.01)


def run(arguments, log, die_at_flush=None, largest_file=None):
    """The program, without the slow report page. Its messages go through the pipe `log`."""
    flushes, flush = itertools.count(), os.fsync
    os.fsync = lambda file: (
        os.kill(os.getpid(), signal.SIGKILL) if next(flushes) == die_at_flush else flush(file)
    )
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    sys.stdout = sys.stderr = os.fdopen(log.fileno(), "w", buffering=1, closefd=False)
    sys.argv = ["quakespec", *map(str, arguments), "--no-report"]
    main()
