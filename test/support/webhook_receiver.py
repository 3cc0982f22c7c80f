"""A webhook's receiver on this computer, which can be slow, refuse, be dead, and come back."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from ros_process import PATIENCE


class Receiver:
    """It has what it was sent in `notices`, and answers with `status` while `is_quick` is set.

    It refuses connections until `listen`. Its port is its own all the while, so no notice can reach anyone else.
    """

    def __init__(self):
        self.notices = []
        self.status = 200
        self.is_quick = threading.Event()
        self.is_quick.set()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                status = receiver.status
                receiver.notices.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
                receiver.is_quick.wait(PATIENCE)
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
        self._server.server_bind()
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.02,))
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}/hook/secret"

    def listen(self):
        self._server.server_activate()
        self._thread.start()

    def close(self):
        self.is_quick.set()
        if self._thread.is_alive():
            self._server.shutdown()
        self._server.server_close()
