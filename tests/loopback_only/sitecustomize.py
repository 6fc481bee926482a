"""Holds the tests' subprocesses to loopback, as pytest-socket holds the test process."""

import sys


def _refuse_other_hosts(event, arguments):
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event == "socket.connect" and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    if host not in (None, "127.0.0.1", "::1", "localhost"):
        raise OSError(f"tests may not reach {host}")


sys.addaudithook(_refuse_other_hosts)
