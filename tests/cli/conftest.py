import os
import pty
import subprocess
import termios

import pytest

from tests.support import HITTERS


@pytest.fixture
def terminal():
    """Starts the command with a terminal for its output. Returns it, and a way to read that."""
    started = []

    def start(*arguments, columns=80):
        screen, device = pty.openpty()
        env = {**os.environ, "TERM": "xterm", "COLUMNS": str(columns), "PYTHONUTF8": "1"}
        settings = termios.tcgetattr(device)
        settings[1] &= ~termios.OPOST
        termios.tcsetattr(device, termios.TCSANOW, settings)
        command = [*HITTERS, *map(str, arguments)]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=device, stderr=device, env=env
        )
        os.close(device)
        started.append((process, screen))

        def read(until=None):
            shown = b""
            try:
                while (not until or until.encode() not in shown) and (
                    more := os.read(screen, 4096)
                ):
                    shown += more
            except OSError:  # Linux's way to say that the other side has closed
                pass
            return shown.decode()

        return process, read

    yield start
    for process, screen in started:
        with process:
            process.kill()
        os.close(screen)
