"""Every cost formula, written once for the solvers, the agents and the accounts."""
