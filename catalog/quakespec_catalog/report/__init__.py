"""What people see. `outputs.py` writes a job's files, and is the place to start reading.

groups/      the comparison with a code, smooth spectra and verdicts
single/      the tables of one record or one oscillator
structures/  the tables of a building
figures/     every figure
page/        report.html
export/      text for other programs
"""

__all__: list[str] = []
