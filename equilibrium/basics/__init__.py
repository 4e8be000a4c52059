"""What every other folder may use: array types, errors, checks on settings, and stated sizes."""
