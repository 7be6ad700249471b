"""Certificates made on the spot, and clients that use them."""

import socket
import ssl

from .server import run_program
from .waiting import PATIENCE


class Authority:
    """Issues certificates for 127.0.0.1 into `directory`."""

    def __init__(self, directory):
        self._directory = directory
        self.certificate = self._make("authority")

    def issue(self, name):
        """The path of a file with a new certificate and its key."""
        return self._make(name, "-CA", self.certificate, "-CAkey", self.certificate,
                          "-addext", "subjectAltName=IP:127.0.0.1")

    def _make(self, name, *more):
        result = run_program("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                             "ec_paramgen_curve:P-256", "-noenc", "-keyout", "-",
                             "-subj", f"/CN={name}", *more)
        assert result.returncode == 0, result.stderr
        path = self._directory / f"{name}.pem"
        path.write_text(result.stdout)
        return path

    def client_context(self, identity=None):
        """Trusts this authority, and shows the certificate in the file `identity`."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(self.certificate)
        if identity:
            context.load_cert_chain(identity)
        return context

    def connect(self, address, identity=None):
        """A TLS socket, for Server.connect."""
        plain = socket.create_connection(address, PATIENCE)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self.client_context(identity).wrap_socket(plain, server_hostname=address[0])


def server_name(client):
    """The common name in the certificate that a Connection was shown."""
    return client.sock.getpeercert()["subject"][0][0][1]
