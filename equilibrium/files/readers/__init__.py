"""Step 1: from bytes, or from objects in Python, to rows of cells. One module for each format."""
