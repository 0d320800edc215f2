import logging
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli import oscillator_flags as flags
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.cli.terminal import say
from quakespec_catalog.errors import UsageError

if TYPE_CHECKING:
    from quakespec.spectra.oscillator import OscillatorResponse

Solver = Callable[..., "OscillatorResponse"]

# For a smooth picture: steps to a cycle, and the most steps that are worth drawing.
_DRAWN_PER_CYCLE, _MOST_DRAWN = 100, 200_000


def response(
    file: Annotated[Path, Argument(metavar="FILE", help="A record file; with --force, a table of forces.")],
    force: Annotated[bool, Option("--force", help="FILE holds forces, or times and forces.")] = False,
    period: Annotated[float | None, Option(metavar="S", help="The natural period in s.")] = None,
    mass: Annotated[str | None, Option(metavar="M", help='Such as "45 t" or "0.25 kip s2/in".')] = None,
    stiffness: Annotated[str | None, Option(metavar="K", help='Such as "1800 kN/m".')] = None,
    damping: Annotated[float, Option(metavar="RATIO", help="A fraction of critical.")] = 0.05,
    strength: Annotated[
        str | None, Option(metavar="F", help='Yield at this, such as "0.2 g" or "36 kN". Else it is linear.')
    ] = None,
    reduction: Annotated[
        float | None, Option(metavar="R", help="Yield at the linear oscillator's peak force over R.")
    ] = None,
    hardening: flags.Hardening = 0.0,
    initial_displacement: Annotated[str, Option(metavar="U", help="With its unit.")] = "0 m",
    initial_velocity: Annotated[str, Option(metavar="V", help="With its unit.")] = "0 m/s",
    method: Annotated[
        str, Option(metavar="NAME", help="auto (exact), newmark, central-difference or duhamel.")
    ] = "auto",
    beta: Annotated[float | None, Option(metavar="B", help="Newmark's beta; 1/4 unless given.")] = None,
    gamma: Annotated[float | None, Option(metavar="G", help="Newmark's gamma; 1/2 unless given.")] = None,
    step: Annotated[float | None, Option(metavar="S", help="Cut the file's steps to at most this.")] = None,
    until: Annotated[float | None, Option(metavar="S", help="Add free vibration up to this time.")] = None,
    dt: options.Step = None,
    units: Annotated[
        str | None, Option(metavar="U", help="The unit of a file that states none: g, cm/s2, kN, kip, ...")
    ] = None,
    channel: flags.Channel = None,
    out: flags.Out = None,
    plot: flags.Plot = None,
) -> None:
    """The time history of one linear or yielding oscillator.

    \b
    Under ground motion, give --period, or --mass and --stiffness:
      quakespec response motion.AT2 --period 0.5 --strength "0.2 g" --plot loop.png
    Under a force, give two of the three:
      quakespec response blast.csv --force --units kN --mass "45 t" --stiffness "1800 kN/m"
    """
    from quakespec.arrays import as_positive
    from quakespec_catalog.report.single.oscillators import history_summary, history_table

    if strength is not None and reduction is not None:
        raise UsageError("give --strength or --reduction, not both")
    if force and channel is not None:
        raise UsageError("a force file has one channel; leave out --channel")
    flags.check_outputs(file, out, plot)
    settings: dict[str, Any] = {
        "damping": damping,
        "initial_displacement": flags.quantity("--initial-displacement", initial_displacement, "length"),
        "initial_velocity": flags.quantity("--initial-velocity", initial_velocity, "velocity"),
    }
    with wrong_values_are_usage_errors():
        period, kilograms = _period_and_mass(period, mass, stiffness, force)
        level = None if strength is None else _yield_acceleration(strength, kilograms)
        pushed = kilograms if force else None
        solve = partial(_solver(file, dt, units, channel, period, pushed), **settings)
        if reduction is not None:
            elastic = solve(None).peak_displacement * (math.tau / period) ** 2
            level = as_positive(elastic, "the linear peak force") / as_positive(reduction, "--reduction")
        solve = partial(solve, level, hardening=hardening, method=method, beta=beta, gamma=gamma)
        found = solve(step=step, until=until)
    flags.deliver(history_table(found, not force), out, plot)
    if plot:
        title = f"T = {period:.4g} s, {damping * 100:g}% damping, method {method}"
        _plot(file, title, _smooth(solve, found, period) if method == "auto" else found, not force, plot)
    lines = history_summary(found)
    if method != "auto":
        with suppress(ValueError):  # it refuses the very shortest periods
            exact = solve(method="auto", beta=None, gamma=None)
            lines.append(f"The exact peak (method auto) is {exact.peak_displacement:.5g} m.")
    for line in lines:  # apart from a printed table, so that it can be piped
        say(line) if out or plot else logging.getLogger("quakespec").info("%s", line)


def _period_and_mass(
    period: float | None, mass: str | None, stiffness: str | None, force: bool
) -> tuple[float, float | None]:
    """In s and kg."""
    from quakespec.arrays import as_positive

    m = None if mass is None else as_positive(flags.quantity("--mass", mass, "mass"), "--mass")
    k = stiffness and as_positive(flags.quantity("--stiffness", stiffness, "stiffness"), "--stiffness")
    if period is None and m and k:
        return math.tau * math.sqrt(m / k), m
    if period is None or (m and k) or (force and not (m or k)):
        raise UsageError(f"give {'' if force else '--period, or '}two of --period, --mass and --stiffness")
    return as_positive(period, "--period"), k * (period / math.tau) ** 2 if k else m


def _yield_acceleration(text: str, mass: float | None) -> float:
    from quakespec.arrays import as_positive

    try:
        return as_positive(flags.quantity("--strength", text, "acceleration"), "--strength")
    except UsageError:
        try:
            newtons = flags.quantity("--strength", text, "force")
        except UsageError:
            raise UsageError(
                f'--strength: {text!r} is not an acceleration or a force; write it as "0.2 g" or "36 kN"'
            ) from None
    if mass is None:
        raise UsageError(f"--strength {text!r} is a force, so give --mass or --stiffness too")
    return as_positive(newtons, "--strength") / mass


def _solver(
    file: Path, dt: float | None, units: str | None, channel: int | None, period: float, mass: float | None
) -> Solver:
    """The response as a function of the yield acceleration: to a force on `mass`, or to ground motion."""
    from quakespec.spectra.oscillator import force_response, oscillator_response
    from quakespec_catalog.formats.tables.force_history import read_force_history

    if mass:
        load, k = read_force_history(file, dt, units), mass * (math.tau / period) ** 2
        return lambda level, **rest: force_response(
            *load, mass, k, yield_force=level and level * mass, **rest
        )
    records = flags.channels_of(file, dt, units, channel)
    if len(records) > 1:
        raise UsageError(
            f"{file} has several channels; give --channel, one of {flags.channel_names(records)}"
        )
    (r,) = records.values()
    return lambda level, **rest: oscillator_response(r.acc, r.dt, period, yield_acceleration=level, **rest)


def _smooth(solve: Solver, found: "OscillatorResponse", period: float) -> "OscillatorResponse":
    """The same exact motion at steps fine enough to draw, and on past a peak that follows the load."""
    until = found.peak_time + period if found.peak_time > found.time[-1] else found.time[-1]
    span = until - found.time[0]
    step = max(min(period, span) / _DRAWN_PER_CYCLE, span / _MOST_DRAWN)
    return solve(step=step or None, until=until if until > 0.0 else None)


def _plot(file: Path, title: str, found: "OscillatorResponse", ground: bool, path: Path) -> None:
    from quakespec_catalog.report.figures.oscillators import history_figure
    from quakespec_catalog.report.figures.style import label

    flags.draw(lambda: history_figure(f"{label(file.name)}: {title}", found, ground), path)
