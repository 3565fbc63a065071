"""A stand-in for an EMDB mirror on loopback, which misbehaves on request."""

import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(200 if self.path in self.server.files else 404)
        self.end_headers()

    def do_CONNECT(self):
        self.send_error(403)  # As a proxy, it lets nothing through.

    def do_GET(self):
        server = self.server
        fault = server.faults[min(len(server.ranges), len(server.faults) - 1)]
        server.ranges.append(self.headers.get("Range"))
        body = server.files.get(self.path)
        if body is None or fault == "503":
            self.send_error(404 if body is None else 503)
            return
        if fault.startswith("retry after "):
            self.send_response(429)
            self.send_header("Retry-After", fault.removeprefix("retry after "))
            self.end_headers()
            return
        if fault == "html":
            body = b"<html>Please sign in</html>"
        if fault == "corrupt":
            body = body[:-40] + bytes(20) + body[-20:]
        ranged = server.ranges[-1] and fault not in ("no ranges", "html")
        start = int(server.ranges[-1].removeprefix("bytes=").rstrip("-")) if ranged else 0
        if start >= len(body):
            self.send_error(416)
            return
        self.send_response(206 if ranged else 200)
        if ranged:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        if fault == "gzip label":
            self.send_header("Content-Encoding", "gzip")
        if fault != "cut, no length":
            self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        end = start + len(body) // 5 if fault in ("cut", "cut, no length", "stall") else None
        with suppress(ConnectionError):
            self.wfile.write(body[start:end])
        if fault == "stall":
            server.closing.wait(30)

    def log_message(self, *_):
        pass


@contextmanager
def mirror(maps, *faults):
    """Serve ``{entry or /path: bytes}``. Request i meets fault i, and later ones the last."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.files = {
        key if key.startswith("/") else f"/{key}/map/emd_{key[4:]}.map.gz": body
        for key, body in maps.items()
    }
    server.faults, server.ranges, server.closing = faults or ["ok"], [], threading.Event()
    server.root = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.closing.set()
        server.shutdown()
        server.server_close()


@contextmanager
def dead_mirror():
    """Give the root of a loopback port that we hold, and that refuses connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
