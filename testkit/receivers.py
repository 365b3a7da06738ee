"""Web and mail servers on loopback that keep what they are sent, and a fleet to tell of."""

import contextlib
import email
import email.policy
import http.server
import json
import socketserver
import threading
import time

import yaml

from ehss_observer.core.units import DAY
from ehss_observer.history.store import Store
from testkit.histories import run_at


class _Web(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        status = self.server.status
        (self.server.taken if status == 200 else self.server.refused).append(json.loads(body))
        self.server.may_answer.wait(60)
        with contextlib.suppress(OSError):
            self.send_response_only(status)
            self.send_header("Content-Length", "2")
            self.end_headers()
            self.wfile.write(b"{}")


class _Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 here\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                data = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.taken.append(
                    email.message_from_bytes(data, policy=email.policy.default)
                )
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@contextlib.contextmanager
def receiver(mail=False):
    """It answers with its `status`, once `may_answer` is set. `place` is its host and port."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Mail if mail else _Web) as server:
        server.taken, server.refused, server.status = [], [], 200
        server.may_answer, server.place = threading.Event(), f"127.0.0.1:{server.server_address[1]}"
        server.may_answer.set()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.may_answer.set()
            server.shutdown()


class MadeUpFleet:
    """Machines with histories and no logs. Each begins tight."""

    def __init__(self, folder, names, **more):
        self.file = folder / "fleet.yaml"
        self.histories = {name: folder / f"{k}.sqlite" for k, name in enumerate(names)}
        self.write(**more)
        for name in names:
            self.work(name, 0, days_ago=30)
            self.work(name, 0, days_ago=3)

    def write(self, **more):
        machines = {name: {"history": file.name} for name, file in self.histories.items()}
        self.file.write_text(yaml.safe_dump({"machines": machines, **more}))

    def work(self, name, size, days_ago, also=None, **details):
        """`also` is another path that leaks as much."""
        run = run_at(time.time() - days_ago * DAY, size, **details)
        if also:
            other = run_at(run.start, size, path=also)
            pairs = zip(run.periods[0].paths, other.periods[0].paths, strict=True)
            period = run.periods[0]._replace(paths=tuple(map(max, pairs)))
            run = run._replace(periods=[period], alarms=run.alarms + other.alarms)
        with Store(self.histories[name], create=True) as store:
            store.add(run._replace(source=f"{days_ago}-days-ago.csv"))
