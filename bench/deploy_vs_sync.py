"""Sets deploy.sh beside `aws s3 sync --delete`, with the real AWS CLI against moto.

Usage: bench/deploy [--files N]
"""

import argparse
import os
import random
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app

from deploy.recorder import Recorder
from deploy.site import Site, manifest
from support import moto
from support.process import run
from support.project import Project
from support.terraform import Terraform

TIMEOUT = 3600

# Twenty files of a documentation site: half are pages, each in a folder of its own.
SHAPES = (
    *["docs/part-{part}/page-{n}/index.html"] * 10,
    *["assets/chunk-{n}.js"] * 4,
    "assets/style-{n}.css",
    *["images/{part}/{n}.png", "images/{part}/{n}.webp"] * 2,
    "data/{n}.json",
)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    writes: int
    processes: int


def files_of_site(count: int) -> dict[str, bytes]:
    chance = random.Random(0)
    names = [SHAPES[n % len(SHAPES)].format(n=n, part=n % 47) for n in range(count - 1)]
    sizes = {name: chance.randint(1000, 10_000) for name in ["index.html", *names]}
    return {name: chance.randbytes(size).hex().encode() for name, size in sizes.items()}


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(site: Site, name: str, action: Callable[[], int]) -> Cost:
    """Runs an action that returns its number of `aws` processes, and prints a row of the table."""
    site.recorder.calls.clear()
    start, cpu = time.monotonic(), children_cpu()
    processes = action()
    cost = Cost(
        time.monotonic() - start, children_cpu() - cpu, len(site.recorder.writes), processes
    )
    print(
        f"| {name} | {cost.seconds:.1f} | {cost.cpu_seconds:.1f} | {cost.writes}"
        f" | {cost.processes} | {os.getloadavg()[0]:.1f} |",
        flush=True,
    )
    return cost


def compare(site: Site, count: int) -> bool:
    files = files_of_site(count)
    folder = site.write_build(files)

    def sync() -> int:
        env = {"AWS_ENDPOINT_URL": site.recorder.url, "AWS_DEFAULT_REGION": site.setting("region")}
        run(
            "aws", "s3", "sync", folder, f"s3://{site.bucket}", "--delete", env=env, timeout=TIMEOUT
        )
        return 1

    def publish() -> int:
        return site.deploy("publish", folder).processes

    def rebuild(page: bytes) -> None:
        """Changes one page, and gives every file the time of a fresh checkout."""
        (folder / "index.html").write_bytes(page)
        time.sleep(1)
        for name in files:
            (folder / name).touch()

    print(f"{count} files, {sum(map(len, files.values())) / 1e6:.0f} MB\n")
    print("| Run | Seconds | CPU seconds | Write requests | `aws` processes | Load |")
    print("|---|--:|--:|--:|--:|--:|")
    first_sync = measure(site, "sync, first deploy", sync)
    rebuild(b"changed")
    next_sync = measure(site, "sync, one changed file", sync)

    site.contents().clear()
    rebuild(files["index.html"])
    first = measure(site, "deploy.sh, first deploy", publish)
    rebuild(b"changed")
    change = measure(site, "deploy.sh, one changed file", publish)
    assert site.files() == files | {"index.html": b"changed"}
    rebuild(b"changed")
    measure(site, "deploy.sh, no change", publish)
    measure(site, "deploy.sh, rollback", lambda: site.deploy("rollback").processes)
    assert site.files() == files

    goals = [
        ("First deploy, time against sync", first.seconds / first_sync.seconds, 1.5),
        ("One changed file, time against sync", change.seconds / next_sync.seconds, 1 / 3),
        ("One changed file, write requests", change.writes, 10),
    ]
    print()
    for name, value, limit in goals:
        print(f"{name}: {value:.2g} (at most {limit:.2g})")
    return all(value <= limit for _, value, limit in goals)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=10_000)
    count = parser.parse_args().files
    os.environ.update(AWS_ACCESS_KEY_ID="dummy", AWS_SECRET_ACCESS_KEY="dummy")

    with tempfile.TemporaryDirectory() as name, moto.serve() as url, closing(Terraform()) as judge:
        scratch = Path(name)
        counter = f'#!/bin/sh\necho >>"$AWS_CALLS"\nexec {shutil.which("aws")} "$@"\n'
        project = Project(scratch).write({"site.hcl": manifest(), "bin/aws": counter}).compile()
        (scratch / "bin/aws").chmod(0o755)
        applied = judge.apply(project.roots["shop/production"])
        recorder = Recorder(applied.account)
        with recorder.serving(DomainDispatcherApplication(create_backend_app)):
            path = {"PATH": f"{scratch}/bin:{os.environ['PATH']}"}
            site = Site(applied, url, recorder, scratch, path, TIMEOUT)
            site.create()
            return 0 if compare(site, count) else 1


if __name__ == "__main__":
    sys.exit(main())
