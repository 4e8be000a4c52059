"""The routes of the lab. docs/lab-reference.md lists them."""
