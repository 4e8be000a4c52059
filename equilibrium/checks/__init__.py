"""Is the market feasible, are its costs monotone, and is a point an equilibrium?"""
