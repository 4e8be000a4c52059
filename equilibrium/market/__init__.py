"""The market, its costs, and the one shape in which solvers, agents and checks read it."""
