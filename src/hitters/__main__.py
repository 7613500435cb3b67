"""The command's entry point."""

import gc


def main() -> None:
    # Searching the modules for garbage, as they load and again at the exit, takes a tenth of a
    # short run's time and finds none.
    gc.disable()
    from hitters.cli import main as command_line

    gc.set_threshold(20_000)
    gc.enable()
    try:
        command_line.main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
