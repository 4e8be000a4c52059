"""Methods that find the equilibrium. `driver.solve` is the way in."""
