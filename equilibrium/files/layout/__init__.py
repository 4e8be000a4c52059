"""Step 2: from rows of cells to columns by field, wherever on the sheet the table lies."""
