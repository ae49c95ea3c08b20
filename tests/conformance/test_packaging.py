"""An installed binary does the main job with no checkout beside it."""

import shutil
import tarfile

import pytest

from support.process import run
from support.project import REPOSITORY

pytestmark = pytest.mark.full

TARGET = f"--target-dir={REPOSITORY / 'target'}"


def from_package(folder):
    run("cargo", "package", "--locked", "--allow-dirty", "--no-verify", TARGET, cwd=REPOSITORY)
    crate = max(REPOSITORY.glob("target/package/frontage-*.crate"), key=lambda c: c.stat().st_mtime)
    with tarfile.open(crate) as archive:
        archive.extractall(folder, filter="data")
    return ["--path", folder / crate.stem]


def from_git(_folder):
    return ["--git", REPOSITORY.as_uri(), "frontage"]


@pytest.mark.parametrize("source", [from_package, from_git])
def test_an_installed_binary_compiles_and_checks_a_site(tmp_path, source):
    sources, site = tmp_path / "sources", tmp_path / "site"
    sources.mkdir()
    install = ["install", "--locked", "--debug", TARGET, "--root", tmp_path]
    run("cargo", *install, *source(sources), cwd=tmp_path, timeout=1800)
    shutil.rmtree(sources)

    site.mkdir()
    shutil.copy(REPOSITORY / "examples/minimal/site.hcl", site)
    frontage = tmp_path / "bin/frontage"
    run(frontage, "compile", cwd=site)
    assert run(frontage, "check", "--format", "json", cwd=site).json()["agreement"] == "agree"
    assert (site / "infra/_modules/private-bucket/main.tf").is_file()
