"""The largest scenario files that are accepted. `equilibrium.basics.sizes` bounds the market itself."""

MAX_BYTES = 500_000_000
"""One file, or the contents of a workbook or an archive once unpacked."""

MAX_PACKING = 200
"""How many times either may grow when unpacked. Real ones grow about 10 times."""

SMALL_WORKBOOK = 20_000_000
"""Up to this many bytes unpacked, it may grow by any factor."""

SMALL_SHEET = 20_000_000
MAX_EMPTINESS = 100
"""A sheet is read as a full rectangle. Past SMALL_SHEET cells, one in this many must be filled."""

MAX_ROWS = 5_000_000
MAX_COLUMNS = 200
MAX_TABLE_CELLS = 50_000_000
MAX_TITLE_ROWS = 100
MAX_NAME_LENGTH = 1_000
MAX_KEY_DEPTH = 100
MAX_PROBLEMS = 20

SHEET_ROWS = 1_048_576
"""Excel's own limit, which counts the header."""

CELL_LENGTH = 32_767
"""Excel's own limit."""
