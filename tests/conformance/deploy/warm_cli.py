"""The real AWS CLI, loaded once and forked for each call, since start-up is most of its cost.

`warm_cli.py serve SOCKET` is the server. `warm_cli.py call SOCKET ARGUMENT...` stands in for `aws`,
and lends the fork its arguments, environment, folder and standard streams.
"""

import marshal
import os
import socket
import sys

SERVICES = ("s3", "ssm", "cloudfront", "cloudwatch")


def call(address: str, arguments: list[str]) -> int:
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.connect(address)
        job = (arguments, dict(os.environ), os.getcwd())  # noqa: PTH109 (pathlib is slow to load)
        socket.send_fds(server, [marshal.dumps(job)], [0, 1, 2])
        return int(server.recv(8) or 255)


def serve(address: str) -> None:
    import gc
    import signal

    import awscli.clidriver  # type: ignore[import-untyped]

    # Another session reads the service models for it, so that its own has seen no settings yet.
    driver = awscli.clidriver.create_clidriver()
    warming = awscli.clidriver.create_clidriver().session
    warming.register_component("data_loader", driver.session.get_component("data_loader"))
    for service in SERVICES:
        warming.create_client(service, "us-east-1")
        warming.get_paginator_model(service)
        driver._get_command_table()["s3api" if service == "s3" else service]._get_command_table()
    gc.freeze()
    gc.disable()

    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(address)
        listener.listen()
        print("ready", flush=True)
        while True:
            with listener.accept()[0] as client:
                if os.fork():
                    continue
                job, streams, _, _ = socket.recv_fds(client, 1 << 20, 3)
                arguments, environment, folder = marshal.loads(job)
                for number, stream in enumerate(streams):
                    os.dup2(stream, number)
                os.environ.clear()
                os.environ.update(environment)
                os.chdir(folder)
                try:
                    status = driver.main(arguments)
                except SystemExit as stop:
                    status = stop.code
                sys.stdout.flush()
                sys.stderr.flush()
                client.send(str(status).encode())
                os._exit(0)


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        serve(sys.argv[2])
    sys.exit(call(sys.argv[2], sys.argv[3:]))
