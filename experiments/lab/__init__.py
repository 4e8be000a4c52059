"""The classroom lab behind `relief lab`. Its routes and database are public; its Python names are not."""
