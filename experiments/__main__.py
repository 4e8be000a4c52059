"""`python -m experiments` is `relief`, for when the scripts folder is not on the path."""

from experiments.cli import main

if __name__ == "__main__":
    main()
