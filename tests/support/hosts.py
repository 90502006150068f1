"""Private PostgreSQL servers as the hosts of one URL."""

import shutil
import subprocess
from urllib.parse import quote

from benchmarks.postgresql import PostgreSQL, find_program
from tests.support.programs import program


def needs_postgresql():
    program(find_program("initdb") or "initdb")


def host_of(server):
    return quote(str(server.folder), safe="")


def standby_of(primary):
    standby = PostgreSQL()
    standby.stop()
    shutil.rmtree(data := standby.folder / "data")
    source = ["--dbname", primary.url("postgres"), "--checkpoint", "fast", "--no-sync", "--write-recovery-conf"]
    as_owner = {"user": "nobody"} if standby.folder.owner() == "nobody" else {}
    subprocess.run([find_program("pg_basebackup"), "-D", data, *source], check=True, cwd=standby.folder, **as_owner)
    standby.start()
    return standby
