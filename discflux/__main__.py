"""`python -m discflux`."""

from discflux.cli.main import main

if __name__ == "__main__":
    main()
