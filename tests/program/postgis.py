"""A PostGIS server of the tests' own, on loopback. Ask for the fixture `database`."""
import glob
import os
import pwd
import shutil
import socket
import tempfile
from pathlib import Path
from typing import Any, Iterator

import pytest

from helpers import execute

USER = "tester"
PASSWORD = "correct horse"


def tool(name: str) -> Path:
    """Debian keeps the server's programs off the PATH."""
    found = max(glob.glob(f"/usr/lib/postgresql/*/bin/{name}"), default=shutil.which(name) or "")
    assert found, "PostgreSQL and PostGIS are needed; tests/run.sh installs them"
    return Path(found)


def sql(statement: str, name: str = "gis") -> list[str]:
    """The rows, with | between columns."""
    done = execute(tool("psql"), "-XAtq", "-v", "ON_ERROR_STOP=1", "-d", name, "-c", statement)
    return done.stdout.splitlines()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@pytest.fixture(scope="session")
def server() -> Iterator[None]:
    """Starts the server and points libpq's variables at it. It refuses to run as root."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name, pytest.MonkeyPatch.context() as patch:
        folder, port = Path(name), free_port()
        (folder / "password").write_text(PASSWORD)
        owner: dict[str, Any] = {"cwd": folder}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            owner.update(user=nobody.pw_uid, group=nobody.pw_gid, extra_groups=[])
            for path in folder, folder / "password":
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        for key in [key for key in os.environ if key.startswith("PG")]:
            patch.delenv(key)
        for key, value in dict(PGHOST="127.0.0.1", PGPORT=port, PGUSER=USER,
                               PGPASSWORD=PASSWORD).items():
            patch.setenv(key, str(value))
        execute(tool("initdb"), "-D", "data", "-U", USER, "--pwfile", "password", "--auth", "md5",
                "--encoding", "UTF8", "--locale", "C", "--no-sync", **owner)
        settings = "-c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        execute(tool("pg_ctl"), "start", "-w", "-D", "data", "-l", "log", "-o", settings, **owner)
        try:
            sql("CREATE EXTENSION postgis", "template1")
            yield
        finally:
            execute(tool("pg_ctl"), "stop", "-D", "data", "-m", "immediate", **owner)


@pytest.fixture
def database(server: None) -> Iterator[str]:
    """A fresh database with PostGIS, as a connection string."""
    sql("CREATE DATABASE gis", "postgres")
    yield "PG:dbname=gis"
    sql("DROP DATABASE gis WITH (FORCE)", "postgres")
