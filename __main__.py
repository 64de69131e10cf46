"""`python -m spikerecon`, for when the `spikerecon` script is not on the PATH."""

from spikerecon.runners.cli import main

if __name__ == "__main__":
    main()
