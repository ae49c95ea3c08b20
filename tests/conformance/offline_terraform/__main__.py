"""Runs Terraform beside the stand-in, with no way to fetch a provider or to reach AWS."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from . import provider


def main(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as folder, socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        settings = Path(folder, "terraformrc")
        settings.write_text(
            f'provider_installation {{\n  filesystem_mirror {{ path = "{folder}" }}\n}}\n'
        )
        address = f"{folder}/provider"
        running = {
            "Protocol": "grpc",
            "ProtocolVersion": 6,
            "Pid": os.getpid(),
            "Test": True,
            "Addr": {"Network": "unix", "String": address},
        }
        environment = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{refusing.getsockname()[1]}",
            **os.environ,
            "CHECKPOINT_DISABLE": "1",
            "GOGC": "400",
            "TF_CLI_CONFIG_FILE": str(settings),
            "TF_REATTACH_PROVIDERS": json.dumps({"registry.terraform.io/hashicorp/aws": running}),
        }
        server = provider.start(address)
        # Terraform sees only the environment that its process began with, so it gets its own.
        core = [sys.executable, "-P", str(Path(__file__).with_name("core.py")), *arguments]
        status = subprocess.call(core, env=environment)
        server.stop(0).wait()
        return status


sys.exit(main(sys.argv[1:]))
