"""Links and servers on loopback that behave as bad ones do."""
import queue
import socket
import threading
import time


def in_background(work, *arguments):
    def quietly():
        try:
            work(*arguments)
        except OSError:
            pass
    threading.Thread(target=quietly, daemon=True).start()


class Listener:
    """Gives each connection to `serve`, on a thread of its own."""

    def __init__(self, serve, address=("127.0.0.1", 0)):
        family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        self.socket = socket.create_server(address, family=family)
        self.port = self.socket.getsockname()[1]
        self.url = f"ws://127.0.0.1:{self.port}"
        in_background(self.accept, serve)

    def accept(self, serve):
        while True:
            in_background(serve, self.socket.accept()[0])


def answering(reply):
    """A server that gives every request the same reply. `requests` has what it was sent."""
    def serve(client):
        with client:
            listener.requests.append(client.recv(4096))
            client.sendall(reply.encode())
            client.recv(1)
    listener = Listener(serve)
    listener.requests = []
    return listener


class Proxy(Listener):
    """Answers CONNECT with these pieces, and then leads to `target`, whatever host was asked for.
    Without a target it hangs up. `requests` has what it was sent."""

    def __init__(self, pieces, target=None, host="127.0.0.1"):
        self.pieces, self.target, self.requests = pieces, target, []
        super().__init__(self.connect, (host, 0))
        self.address = f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"

    def connect(self, client):
        with client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.requests.append(client.recv(4096).decode())
            for piece in self.pieces:
                client.sendall(piece.encode())
                time.sleep(0.005)
            if self.target:
                with socket.create_connection(self.target) as server:
                    in_background(self.carry, server, client)
                    self.carry(client, server)

    @staticmethod
    def carry(source, sink):
        try:
            while packet := source.recv(65536):
                sink.sendall(packet)
        finally:
            sink.shutdown(socket.SHUT_WR)


class SlowLink(Listener):
    """Takes bytes at once, as a proxy does, and passes them on at a rate and after a delay."""

    def __init__(self, port, bits_per_second, round_trip=0.0):
        self.target, self.rate, self.delay = port, bits_per_second / 8, round_trip / 2
        self.connections, self.carried = 0, [bytearray(), bytearray()]
        super().__init__(self.connect)

    def connect(self, client):
        self.connections += 1
        ends = client, socket.create_connection(("127.0.0.1", self.target))
        for direction, (source, sink) in enumerate((ends, ends[::-1])):
            packets = queue.Queue()
            in_background(self.take, source, packets, self.carried[direction])
            in_background(self.give, sink, packets)

    def take(self, source, packets, carried):
        free_at, packet = 0, True
        while packet:
            packet = source.recv(1400)
            carried += packet
            free_at = max(free_at, time.monotonic()) + len(packet) / self.rate
            packets.put((free_at + self.delay, packet))

    def give(self, sink, packets):
        while True:
            due, packet = packets.get()
            time.sleep(max(0, due - time.monotonic()))
            if not packet:
                return sink.shutdown(socket.SHUT_WR)
            sink.sendall(packet)
