"""A design in a folder of its own, and a client for the server that shows it."""

import http.client
import json
import shutil
import signal
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

# Only a test that fails waits this long.
PATIENCE = 120


class Client:
    def __init__(self, process):
        self.process = process
        line = process.stdout.readline()
        assert line, process.stderr.read()
        self.address = urlsplit(line.split()[-1])
        self.port = self.address.port

    def connect(self):
        return closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE))

    @contextmanager
    def request(self, address, body=None, headers=None, prefix=None):
        """A GET without a body, and else a POST. Bytes are sent as they are."""
        if body is not None:
            headers = {"Content-Type": "application/json", **(headers or {})}
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
        with self.connect() as connection:
            connection.request(
                "GET" if body is None else "POST", (prefix or self.address.path) + address, body, headers or {}
            )
            with connection.getresponse() as response:
                yield response

    def status(self, *args, **options):
        with self.request(*args, **options) as response:
            return response.status

    def ask(self, address, body, status=200):
        with self.request(f"api/{address}", body) as response:
            answer = response.read()
            assert response.status == status, answer
        return json.loads(answer)

    def open(self):
        return self.ask("open", {"name": self.ask("home", {})["file"]})

    def save(self, opened, text, status=200):
        return self.ask("save", {"name": opened["name"], "text": text, "revision": opened["revision"]}, status)

    @contextmanager
    def stream(self, address, **keys):
        """The events as they come. The design is FILE, except where `keys` say otherwise."""
        name = keys.get("name") or self.ask("home", {})["file"]
        text = keys["text"] if "text" in keys else self.ask("open", {"name": name})["text"]
        design = {"page": "test", "name": name, "text": text, "model": "", "constants": {}, **keys}
        with self.request(f"api/{address}", design) as response:
            assert response.status == 200, response.read()
            yield (json.loads(line) for line in response if line.strip())

    def events(self, address, **keys):
        """The last event of each type."""
        with self.stream(address, **keys) as events:
            return {event["type"]: event for event in events}

    def diagnostics(self, text, uri=None):
        document = {"uri": uri or self.open()["uri"], "languageId": "sreo", "version": 1, "text": text}
        messages = [
            {"id": 1, "method": "initialize", "params": {"capabilities": {}}},
            {"method": "initialized", "params": {}},
            {"method": "textDocument/didOpen", "params": {"textDocument": document}},
        ]
        said = self.lsp(*messages)
        reports = [message for message in said if message.get("method") == "textDocument/publishDiagnostics"]
        return [found["message"] for report in reports for found in report["params"]["diagnostics"]]

    def lsp(self, *messages):
        return self.ask("lsp", {"page": "test", "messages": [{"jsonrpc": "2.0", **each} for each in messages]})[
            "messages"
        ]

    def stop(self, number=signal.SIGINT):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE)


@pytest.fixture
def design(tmp_path):
    (tmp_path / "folder").mkdir()
    return Path(shutil.copy(Path(__file__).parent / "design.sreo", tmp_path / "folder"))


@pytest.fixture
def serve(sreo_path, tmp_path):
    started = []

    def start(*words, port=("--port", "0")):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen([sreo_path, "serve", *words, *port], cwd=tmp_path, encoding="utf-8", **pipes))
        return Client(started[-1])

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def server(serve, design):
    return serve(design)
