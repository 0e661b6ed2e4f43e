"""Who may talk to the server, and what it refuses to read."""

import json
import socket
import sys
from pathlib import Path

import pytest

MOST_BYTES = 8 * 2**20
LISTEN = "0A"


def test_listens_on_loopback_only(server):
    tables = [path for path in map(Path, ["/proc/net/tcp", "/proc/net/tcp6"]) if path.exists()]
    rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
    listening = [row[1] for row in rows if row[3] == LISTEN and row[1].endswith(f":{server.port:04X}")]
    loopback = int.from_bytes(socket.inet_aton("127.0.0.1"), sys.byteorder)
    assert listening == [f"{loopback:08X}:{server.port:04X}"]


@pytest.mark.parametrize(("name", "kind"), [("", "text/html"), ("page.js", "javascript"), ("page.css", "text/css")])
def test_serves_the_page_under_a_strict_policy(server, name, kind):
    with server.request(name) as response:
        assert response.status == 200
        assert kind in response.headers["Content-Type"]
        assert "default-src 'none'; script-src 'self';" in response.headers["Content-Security-Policy"]
        assert "Access-Control-Allow-Origin" not in response.headers


def test_serves_no_other_file(server):
    for address in ["design.sreo", "folder/design.sreo", "../folder/design.sreo", "%2e%2e/folder/design.sreo"]:
        assert server.status(address) in (403, 404), address


def test_needs_the_token(server, serve, design):
    token = server.address.path.strip("/")
    another = serve(design).address.path
    assert len(token) >= 22
    for prefix in ["/", f"/{token[:-1]}/", f"/{token}0/", another]:
        assert server.status("", prefix=prefix) == 403, prefix
        assert server.status("api/home", {}, prefix=prefix) == 403, prefix


def test_checks_the_host(server):
    port = server.port
    for host in [f"127.0.0.1:{port}", f"localhost:{port}"]:
        assert server.status("api/home", {}, {"Host": host, "Origin": f"http://{host}"}) == 200
    for host in [f"other.invalid:{port}", f"localhost.other.invalid:{port}", "127.0.0.1", f"127.0.0.1:{port}0"]:
        assert server.status("", headers={"Host": host}) == 403, host
        assert server.status("api/home", {}, {"Host": host}) == 403, host


def test_checks_the_origin(server, design):
    before = design.read_bytes()
    request = {**server.open(), "text": "// overwritten"}
    for origin in [
        "http://other.invalid",
        "null",
        f"http://127.0.0.1:{server.port}0",
        f"https://127.0.0.1:{server.port}",
    ]:
        assert server.status("api/save", request, {"Origin": origin}) == 403, origin
    assert design.read_bytes() == before


def announce(server, headers):
    """The status for a POST of which only the head is sent."""
    with server.connect() as connection:
        connection.putrequest("POST", f"{server.address.path}api/home")
        for name, value in {"Content-Type": "application/json", **headers}.items():
            connection.putheader(name, value)
        connection.endheaders()
        return connection.getresponse().status


def test_limits_the_size_of_a_request(server):
    assert server.status("api/home", b"{}".ljust(MOST_BYTES)) == 200
    assert announce(server, {"Content-Length": MOST_BYTES + 1}) == 413
    assert announce(server, {}) == 411
    assert announce(server, {"Transfer-Encoding": "chunked"}) == 411


@pytest.mark.parametrize("kind", ["text/plain", "application/x-www-form-urlencoded"])
def test_takes_only_json(server, kind):
    assert server.status("api/home", {}, {"Content-Type": kind}) == 415


@pytest.mark.parametrize("address", ["open", "save", "lsp", "evaluate", "curve", "latency", "walk"])
def test_malformed_requests_are_refused(server, address):
    wrong_types = json.dumps({"name": 1, "page": [], "text": {}, "messages": 2}).encode()
    for body in [b"", b"{", b"[]", b"null", b'{"name": \xff}', b"[" * 200_000, wrong_types]:
        assert server.ask(address, body, status=400)["error"], body[:20]
    assert server.ask("home", {})["file"]


def test_a_forgotten_language_server_is_gone(server):
    message = {"jsonrpc": "2.0", "id": 1, "method": "shutdown"}
    assert server.ask("lsp", {"page": "unknown", "messages": [message]}, status=410)["error"]
