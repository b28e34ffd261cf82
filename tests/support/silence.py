"""A link to a server on this machine that can go silent, as behind a firewall that forgot it."""

import socket
import threading
from contextlib import contextmanager, suppress


class Link:
    def __init__(self, listener, target):
        self.port = listener.getsockname()[1]
        self.is_silent = False  # for new connections
        self.open = set()  # the clients that have not hung up
        self._listener, self._target, self._silenced = listener, target, set()

    def silence(self, new_ones_too=False):
        self.is_silent = new_ones_too
        self._silenced |= self.open

    def accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                self.open.add(client)
                if self.is_silent:
                    self._silenced.add(client)
                server = socket.create_connection(self._target)
                for ends in ((client, server), (server, client)):
                    threading.Thread(target=self._copy, args=[client, *ends], daemon=True).start()

    def _copy(self, client, source, sink):
        with source, suppress(OSError):
            while data := source.recv(65536):
                if client not in self._silenced:
                    sink.sendall(data)
        self.open.discard(source)
        if source is client or client not in self._silenced:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def link_to(host, port):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        link = Link(listener, (host, int(port)))
        threading.Thread(target=link.accept, daemon=True).start()
        try:
            yield link
        finally:
            for end in (listener, *link.open):
                with suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)
