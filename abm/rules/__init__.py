"""How agents decide. A rule is a small class with one method, `choose(view)`."""
