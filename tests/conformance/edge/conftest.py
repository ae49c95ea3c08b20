import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

import pytest

from support.process import run
from support.project import REPOSITORY, Project

from .njs import Function

PACKAGES = Path(__file__).with_name("package.json")
PUBLIC_KEY = REPOSITORY / "examples/company/keys/reports.pub.pem"


@pytest.fixture(scope="session")
def node_modules() -> Path:
    """The frameworks, the browser's driver and a Node.js new enough for them, installed once."""
    cache = Path(os.environ["JUDGES_NODE_MODULES"]).parents[1]
    folder = cache / f"edge-{hashlib.sha256(PACKAGES.read_bytes()).hexdigest()[:12]}"
    with (cache / "edge.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            shutil.copy(PACKAGES, folder)
            run("npm", "install", "--loglevel=error", "--no-audit", "--no-fund", cwd=folder)
            (folder / "complete").touch()
    return folder / "node_modules"


@pytest.fixture(scope="session")
def new_site(new_project: Callable[..., Project]) -> Callable[..., Project]:
    """Compiles example.com with further settings, a `_redirects` and other files."""

    def make(
        settings: str = "", redirects: str = "", files: Mapping[str, str] | None = None
    ) -> Project:
        manifest = f"""
            site "www" {{
              domain         = "example.com"
              account        = "123456789012"
              repository     = "acme/www"
              redirects_file = "_redirects"
              {settings}
            }}
        """
        inputs = {"_redirects": redirects, "key.pem": PUBLIC_KEY.read_text(), **(files or {})}
        return new_project(manifest, inputs).compile()

    return make


@pytest.fixture(scope="session")
def new_router(new_site: Callable[..., Project]) -> Callable[..., Function]:
    """Takes the arguments of `new_site`, and gives that site's router."""
    return lambda *arguments: Function.of(new_site(*arguments).roots["www/production"])
