"""Our solvers timed beside general ones, with every answer checked by the certificate."""
