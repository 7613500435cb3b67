"""Redis, Spark, S3, FTP and web servers on the loopback address, for tests and benchmarks."""

import contextlib
import http.server
import importlib.util
import os
import re
import shutil
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
import time
import zlib
from pathlib import Path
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


@contextlib.contextmanager
def _serving(server):
    with server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextlib.contextmanager
def web_server():
    """Serves the bytes in its `files`, at its `url`, and lists the `requests` that it gets.

    Each function in `script` answers one request in its place, given the handler.
    """
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), _WebHandler)
    server.url = f"http://127.0.0.1:{server.server_port}"
    server.files, server.requests, server.script, server.has_ranges = {}, [], [], True
    with _serving(server):
        yield server


class _WebHandler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        with contextlib.suppress(ConnectionError):
            (self.server.script.pop(0) if self.server.script else _WebHandler.serve)(self)

    def serve(self, missing=0):
        data = self.server.files.get(self.path.partition("?")[0].rpartition("/")[2])
        if data is None:
            return self.reply(404)
        headers = {"ETag": f'"{zlib.crc32(data)}"'}
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or "")
        if not (asked and self.server.has_ranges):
            return self.reply(200, headers, data, missing)
        start, stop = int(asked[1]), min(int(asked[2]) + 1, len(data))
        if start >= stop:
            return self.reply(416)
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{len(data)}"
        return self.reply(206, headers, data[start:stop], missing)

    def reply(self, status, headers=(), body=b"", missing=0):
        self.send_response(status)
        for name, value in {**dict(headers), "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) - missing])

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def ftp_server(folder, password):
    """Serves a folder to whoever has the password. Yields the port."""
    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _FtpHandler)
    server.folder, server.password = Path(folder), password
    with _serving(server):
        yield server.server_address[1]


class _FtpHandler(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        self.say("220 ready")
        offset = 0
        for line in self.rfile:
            verb, _, argument = line.decode().strip().partition(" ")
            path = self.server.folder / argument.lstrip("/")
            if verb == "USER":
                self.say("331 password")
            elif verb == "PASS":
                self.say("230 in" if argument == self.server.password else f"530 not {argument}")
            elif verb == "PASV":
                self.listener = socket.create_server(("127.0.0.1", 0))
                high, low = divmod(self.listener.getsockname()[1], 256)
                self.say(f"227 passive (127,0,0,1,{high},{low})")
            elif verb == "REST":
                offset = int(argument)
                self.say("350 noted")
            elif verb == "RETR":
                self.transfer(path.read_bytes()[offset:] if path.is_file() else None)
                offset = 0
            elif verb == "MLSD":
                self.transfer(b"".join(map(_facts, path.iterdir())) if path.is_dir() else None)
            else:
                self.say("200 set" if verb == "TYPE" else "550 no")

    def transfer(self, data):
        with self.listener, self.listener.accept()[0] as connection:
            self.say("550 no such file" if data is None else "150 sending")
            with contextlib.suppress(ConnectionError):
                connection.sendall(data or b"")
        if data is not None:
            self.say("226 sent")

    def say(self, reply):
        self.wfile.write(f"{reply}\r\n".encode())


def _facts(path):
    kind, status = "dir" if path.is_dir() else "file", path.stat()
    return (
        f"type={kind};size={status.st_size};modify={status.st_mtime_ns}; {path.name}\r\n".encode()
    )


@contextlib.contextmanager
def s3_server():
    """Yields a file system with the bucket `logs`. Every S3 client is pointed at this server."""
    import s3fs
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    settings = {
        "AWS_ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port()),
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    try:
        with mock.patch.dict(os.environ, settings):
            s3fs.S3FileSystem.clear_instance_cache()
            system = s3fs.S3FileSystem(skip_instance_cache=True)
            system.mkdir("logs")
            yield system
    finally:
        s3fs.S3FileSystem.clear_instance_cache()
        server.stop()
