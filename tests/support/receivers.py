"""A local HTTP server and a local SMTP server that keep what they are sent."""

import email
import email.policy
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from firmwatt_cli.local.processes import free_ports


class Hooks:
    """Paths in `down` answer 500."""

    def __enter__(self):
        self.received, self.down, self.refused = {}, set(), []
        hooks = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                failing = self.path in hooks.down
                (hooks.refused if failing else hooks.received.setdefault(self.path, [])).append((self.headers, body))
                self.send_response(500 if failing else 204)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class Mailbox:
    def __enter__(self):
        self.messages, (self.port,) = [], free_ports(1)
        self._server = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", ready_timeout=30
        )
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"
