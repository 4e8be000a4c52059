"""Step 3: what the cells mean, and what the author should be told. `validation` runs the checks in order."""
