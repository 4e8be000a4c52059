"""Step 3: what the cells mean, and what the author should be told about how they were read."""
