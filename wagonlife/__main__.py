"""`python -m wagonlife` is the `wagonlife` command."""

from wagonlife.cli import main

if __name__ == "__main__":
    main()
