import os
import sys


def main() -> None:
    try:
        from mgframe._base.progress import ForgivingStream
        from mgframe._cli.main import run_command
    except KeyboardInterrupt:
        sys.exit(130)
    if sys.stderr is None:  # it was closed, and the next file to be opened would take its place
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        sys.stderr = os.fdopen(2, "w")
    sys.stderr = ForgivingStream(sys.stderr)
    run_command()


if __name__ == "__main__":
    main()
