import sys


def main() -> None:
    try:
        from mgframe._base.progress import ForgivingStream
        from mgframe._cli.main import run_command
    except KeyboardInterrupt:
        sys.exit(130)
    sys.stderr = ForgivingStream(sys.stderr)
    run_command()


if __name__ == "__main__":
    main()
