"""Record files to `Record`s. Start at `registry`, which lists the formats.

A file becomes a `source`; a format of `providers`, `seismo` or `plain` reads its channels; `settle` fixes
their step and unit. `tables` reads the files that users give beside their records.
"""
