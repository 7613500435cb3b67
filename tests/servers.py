"""Real Redis and Spark on the loopback address, for the tests and the benchmarks."""

import contextlib
import importlib.util
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from unittest import mock


def need(*, packages=(), programs=()):
    """Skip the test, naming what is missing. In CI nothing may be."""
    import pytest

    missing = [name for name in packages if importlib.util.find_spec(name) is None]
    missing += [name for name in programs if not _works(name)]
    if missing:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"not installed: {', '.join(missing)}")


def _works(program):
    """macOS has a `java` that only says how to install one."""
    if not shutil.which(program):
        return False
    return subprocess.run([program, "--version"], capture_output=True).returncode == 0


def free_port():
    """A port of this machine on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        return reserved.getsockname()[1]


@contextlib.contextmanager
def redis_server(*options):
    """Yields the port."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        settings = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", folder]
        settings += map(str, options)
        with subprocess.Popen(["redis-server", *settings], stdout=subprocess.DEVNULL) as server:
            try:
                _await_port(port, server)
                yield port
            finally:
                server.terminate()


def _await_port(port, server):
    deadline = time.monotonic() + 30
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.02)
    raise RuntimeError(f"{server.args[0]} did not start")


@contextlib.contextmanager
def spark_session(cores, settings):
    from pyspark import SparkContext
    from pyspark.sql import SparkSession

    environment = {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, environment):
        options = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.log.level": "OFF",
            "spark.local.dir": folder,
            "spark.sql.warehouse.dir": folder,
            "spark.sql.shuffle.partitions": str(cores),
            **settings,
        }
        session = SparkSession.builder.master(f"local[{cores}]").config(map=options).getOrCreate()
        try:
            yield session
        finally:
            session.stop()
            gateway, SparkContext._gateway, SparkContext._jvm = SparkContext._gateway, None, None
            gateway.shutdown()
            gateway.proc.communicate(timeout=60)  # Java ends when its input does
