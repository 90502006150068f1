"""Private PostgreSQL servers as the hosts of one URL."""

from urllib.parse import quote


def host_of(server):
    return quote(str(server.folder), safe="")
