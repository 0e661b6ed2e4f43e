"""The least of `sreo lsp` that shows whether an editor has attached it: one diagnostic and one code lens."""

import json
import sys

RANGE = {"start": {"line": 0, "character": 0}, "end": {"line": 0, "character": 1}}
RESULTS = {
    "initialize": {"capabilities": {"textDocumentSync": 1, "codeLensProvider": {"resolveProvider": False}}},
    "textDocument/codeLens": [{"range": RANGE, "command": {"title": "6 states", "command": ""}}],
}


def send(**message):
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    sys.stdout.buffer.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    sys.stdout.buffer.flush()


def main():
    while header := sys.stdin.buffer.readline():
        sys.stdin.buffer.readline()
        message = json.loads(sys.stdin.buffer.read(int(header.split(b":")[1])))
        method = message.get("method")
        if method == "exit":
            return
        if method == "textDocument/didOpen":
            document = message["params"]["textDocument"]
            diagnostic = {"range": RANGE, "message": f"{sys.argv[1:]} opened {document['languageId']}"}
            send(method="textDocument/publishDiagnostics", params={"uri": document["uri"], "diagnostics": [diagnostic]})
        elif "id" in message:
            send(id=message["id"], result=RESULTS.get(method))


if __name__ == "__main__":
    main()
