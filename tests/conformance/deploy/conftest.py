import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from support.project import Project
from support.terraform import State, Terraform

from .recorder import Recorder
from .site import Site, manifest

WARM_CLI = Path(__file__).with_name("warm_cli.py")


@pytest.fixture(scope="session")
def shims(offline: None) -> Iterator[Path]:
    """A folder for PATH, with an `aws` that starts quickly and a clock that tests can move."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scripts = {
            "aws": f'echo >>"$AWS_CALLS"; exec {sys.executable} -SI {WARM_CLI} call {name}/s "$@"',
            "date": f'exec {shutil.which("date")} -d "$DAYS_LATER days" "$@"',
            "sleep": 'echo "$1" >>"$PAUSES"',
        }
        for tool, script in scripts.items():
            (folder / tool).write_text(f"#!/bin/sh\n{script}\n")
            (folder / tool).chmod(0o755)
        command = [sys.executable, "-P", str(WARM_CLI), "serve", f"{name}/s"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
            assert server.stdout and server.stdout.readline() == b"ready\n"
            yield folder
            server.terminate()


@pytest.fixture(scope="session")
def moto_application() -> Any:
    from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app

    return DomainDispatcherApplication(create_backend_app)


@pytest.fixture(scope="session")
def apply(new_project: Callable[..., Project], terraform: Terraform) -> Callable[..., State]:
    """Compiles and applies the test site with further settings, and files beside the manifest."""

    @cache
    def once(settings: str = "", root: str = "shop/production", **files: str) -> State:
        return terraform.apply(new_project(manifest(settings), files).compile().roots[root])

    return once


@pytest.fixture
def new_site(
    apply: Callable[..., State], moto_url: str, moto_application: Any, shims: Path, tmp_path: Path
) -> Iterator[Callable[..., Site]]:
    """Takes the arguments of `apply`, and gives that site with an empty bucket."""
    with ExitStack() as stack:

        def make(*arguments: str, **files: str) -> Site:
            applied = apply(*arguments, **files)
            recorder = Recorder(applied.account)
            stack.enter_context(recorder.serving(moto_application))
            path = {"PATH": f"{shims}:{os.environ['PATH']}"}
            site = Site(applied, moto_url, recorder, tmp_path, path)
            site.create()
            stack.callback(site.destroy)
            return site

        yield make


@pytest.fixture
def site(new_site: Callable[..., Site]) -> Site:
    return new_site()
