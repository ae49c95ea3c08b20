"""The examples and test cases, compiled and applied once for all of a run's workers."""

import fcntl
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .project import CASES, Project
from .terraform import State, Terraform


@dataclass(frozen=True)
class Cases:
    """What it returns is shared, so a test that changes files works on a copy."""

    folder: Path
    terraform: Terraform

    def compiled(self, name: str) -> Project:
        return self._once(f"compiled/{name}", lambda new: new.copy_from(CASES[name]).compile())

    def applied(self, name: str) -> dict[str, State]:
        """The state of each site's root, by `<site>/<environment>`."""

        def apply(new: Project) -> None:
            for root in new.copy_from(self.compiled(name).path).roots.values():
                self.terraform.apply(root)

        roots = self._once(f"applied/{name}", apply).roots
        return {key: State(root) for key, root in roots.items()}

    def _once(self, key: str, make: Callable[[Project], object]) -> Project:
        project = Project(self.folder / key)
        project.path.parent.mkdir(parents=True, exist_ok=True)
        with Path(f"{project.path}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            complete = Path(f"{project.path}.complete")
            if not complete.exists():
                shutil.rmtree(project.path, ignore_errors=True)
                make(project)
                complete.touch()
        return project
