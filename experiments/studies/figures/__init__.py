"""The figures of the studies. Each is drawn from the tables alone, so the CSV files can redraw it."""
