"""Times `sreo lsp` from an edit to its diagnostics, on a file of 2,000 lines."""

import json
import statistics
import subprocess
import threading
import time
from typing import IO, Any

import tables as md
from tools import Sreo

URI = "untitled:plant"
LINES = 2000
ROUNDS = 5
# Typed and then deleted, so that the file is half typed at most keystrokes, and whole at the first and last.
TYPED = "sync(m, x) @ 5;"
STATION = """\
/// Arrivals at station {k}, per second.
const λ{k} = base * (1 + {k} / 100);

/// Admits what fits, and shares it among n workers.
connector Station{k}<n = 2, places = 3>(in job, out done[1..n]) {{
  gate: lossy(job, m) @ (transfer: 900, loss: 900);
  buf: fifo<places>(m, x) @ (800, 800);
  router x @ (enqueue: 500, dequeue: 500);
  for i in 1..n {{
    link[i]: sync(x, done[i]) @ 700;
  }}
}}

deploy Line{k} = Station{k}<3> {{
  writer job @ λ{k};
  reader done[1..3] @ 1.2;
  measure dropped = throughput(gate.loss) / throughput(job);
  require dropped < 0.05 && mean(buf.count) < 2;
}}

"""


def plant() -> list[str]:
    stations = "".join(STATION.format(k=k) for k in range(LINES // STATION.count("\n")))
    return ["const base = 1.5;", *stations.splitlines()[:-1]]


class Session:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self.requests = requests
        self.replies = replies
        self.version = 0

    def send(self, method: str, params: object, **more: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.requests.flush()

    def diagnostics(self) -> list[Any]:
        while header := self.replies.readline():
            self.replies.readline()
            message = json.loads(self.replies.read(int(header.split(b":")[1])))
            if message.get("params", {}).get("version") == self.version:
                return list(message["params"]["diagnostics"])
        raise SystemExit("the server stopped")

    def edit(self, line: int, start: int, end: int, text: str) -> tuple[float, list[Any]]:
        """The milliseconds that an edit took, and its diagnostics."""
        self.version += 1
        span = {"start": {"line": line, "character": start}, "end": {"line": line, "character": end}}
        document = {"uri": URI, "version": self.version}
        began = time.perf_counter()
        self.send(
            "textDocument/didChange", {"textDocument": document, "contentChanges": [{"range": span, "text": text}]}
        )
        found = self.diagnostics()
        return 1000 * (time.perf_counter() - began), found


def measure(session: Session, lines: list[str], rounds: int) -> dict[str, list[float]]:
    session.send("initialize", {"rootUri": None, "capabilities": {}}, id=1)
    session.send("initialized", {})
    document = {"uri": URI, "languageId": "sreo", "version": 0, "text": "\n".join(lines)}
    session.send("textDocument/didOpen", {"textDocument": document})
    if found := session.diagnostics():
        raise SystemExit(f"the generated file has a mistake: {found[0]}")
    line = next(i for i in range(len(lines) // 2, len(lines)) if "router" in lines[i])
    times: dict[str, list[float]] = {"without errors": [], "half typed": []}
    for _ in range(rounds):
        edits = [(column, column, typed) for column, typed in enumerate(TYPED)] + [(0, len(TYPED), "")]
        edits += [(0, 0, " "), (0, 1, "")] * (len(TYPED) // 2)
        for start, end, text in edits:
            elapsed, found = session.edit(line, start, end, text)
            times["half typed" if found else "without errors"].append(elapsed)
    session.send("shutdown", None, id=2)
    session.send("exit", None)
    return times


def suite(sreo: Sreo) -> None:
    lines = plant()
    with subprocess.Popen([sreo.binary, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin is not None
        assert server.stdout is not None
        timer = threading.Timer(sreo.timeout, server.kill)
        timer.start()
        try:
            times = measure(Session(server.stdin, server.stdout), lines, ROUNDS)
            server.communicate()
        finally:
            timer.cancel()
    rows = [
        [kind, len(values), md.figure(statistics.median(values), " ms"), md.figure(max(values), " ms")]
        for kind, values in times.items()
    ]
    header = ["the edit leaves the file", "edits", "median", "worst"]
    md.table(f"From didChange to publishDiagnostics, {len(lines):,} lines", header, rows)
