"""Self-signed certificates for servers on loopback."""

import os
import shutil
import ssl
import subprocess

import pytest

OPENSSL = shutil.which("openssl", path=f"{os.environ.get('WARPDEC_DEPENDENCIES', '')}/bin:{os.environ['PATH']}")
needs_openssl = pytest.mark.skipif(not OPENSSL, reason="the openssl program is not installed")


def certify(path):
    """Writes a key and its certificate there, and gives a server's context that presents them."""
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
    path.write_bytes(subprocess.check_output([OPENSSL, *request.split(), "-keyout", "-"], stderr=subprocess.PIPE))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(path)
    return tls
