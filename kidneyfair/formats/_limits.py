"""The most that a file may ask of us. docs/formats.md states each."""

FILE_BYTES = 256 << 20  # after decompression
MARKUP_BYTES = 128 << 20  # XML, YAML and workbooks, whose parsers are slow
PEOPLE = 200_000  # patients, and likewise donors
ARCS = 30_000_000
CELLS = 20_000_000  # in a workbook, empty ones included
NESTING = 50
ALIASED_VALUES = 1_000_000  # values that a YAML file repeats through aliases
FAULTS = 20  # shown in one report
