"""Adds to a folder that has a manifest what this release makes of it, for `test_frozen.py`."""

import json
import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from support.process import run
from support.project import Project
from support.terraform import Terraform

REPEATABLE = ("--sort=name", "--mtime=@0", "--owner=0", "--group=0", "--numeric-owner")


def freeze(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, closing(Terraform()) as terraform:
        project = Project(Path(scratch)).copy_from(folder).compile()
        shutil.copy(project.path / "frontage.lock", folder)
        archive = folder.resolve() / "generated.tar.gz"
        run("tar", *REPEATABLE, "-czf", archive, ".github", "infra", cwd=project.path)
        roots = project.roots | project.account_roots
        addresses = {
            name: sorted(
                address for address in terraform.apply(root) if not address.startswith("data.")
            )
            for name, root in roots.items()
        }
    (folder / "addresses.json").write_text(json.dumps(addresses, indent=2) + "\n")


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
