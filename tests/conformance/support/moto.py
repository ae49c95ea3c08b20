"""A mock of AWS on loopback."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def serve() -> Iterator[str]:
    """Starts moto and gives its URL, for `AWS_ENDPOINT_URL`."""
    # Imported late, because it is slow and most tests do without it.
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    try:
        yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    finally:
        server.stop()
