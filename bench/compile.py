#!/usr/bin/env python3
"""Measures `frontage compile`: one site beside AWS CDK, and many sites beside `cp -r`.

Needs cargo, hyperfine, GNU time and, for CDK, npm. Prints Markdown tables, and exits with 1 if a
target is missed. FRONTAGE names a binary to measure in place of a new release build.
"""

import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
OUTPUT = ["infra", ".github", "frontage.lock"]
SITE_COUNTS = [1, 10, 100, 1000]
MIB = 1 << 20


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_bytes: int

    def cells(self) -> list[str]:
        times = [f"{1000 * seconds:,.1f} ms" for seconds in (self.seconds, self.cpu_seconds)]
        return [*times, f"{self.peak_bytes / MIB:.1f} MiB"]


@dataclass(frozen=True)
class Job:
    command: list[str]
    folder: Path
    # What the command writes, which is put aside before each run.
    output: list[str]

    def preparation(self) -> list[str]:
        # ext4 avoids the inodes of files deleted a moment ago, which would slow the next run.
        script = (
            'aside=$(mktemp -d ../aside.XXXXXX); for f; do [ ! -e "$f" ] || mv "$f" "$aside"; done'
        )
        return ["sh", "-c", script, "sh", *self.output]

    def time(self, runs: int) -> list[tuple[float, float]]:
        """The wall and CPU seconds of each run."""
        report = self.folder.parent / "hyperfine.json"
        options = ["--shell=none", "--style=none", f"--runs={runs}", f"--export-json={report}"]
        prepare = f"--prepare={shlex.join(self.preparation())}"
        run(["hyperfine", *options, prepare, shlex.join(self.command)], self.folder)
        [result] = json.loads(report.read_text())["results"]
        return [(seconds, result["user"] + result["system"]) for seconds in result["times"]]

    def peak_bytes(self) -> int:
        report = self.folder.parent / "time.txt"
        run(self.preparation(), self.folder)
        run(["time", "--format=%M", f"--output={report}", *self.command], self.folder)
        return int(report.read_text()) * 1024


def run(command: list[str], folder: Path) -> None:
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(f"{shlex.join(command)} failed:\n{result.stdout}{result.stderr}")


def measure(jobs: list[tuple[Job, int]], rounds: int) -> list[Cost]:
    """Medians of so many runs a round. Jobs take turns, so that other load falls on all alike."""
    for job, _ in jobs:
        job.time(runs=1)  # Warms the caches.
    samples: list[list[tuple[float, float]]] = [[] for _ in jobs]
    for _ in range(rounds):
        for (job, runs), taken in zip(jobs, samples, strict=True):
            taken += job.time(runs)
    peaks = [job.peak_bytes() for job, _ in jobs]
    return [
        Cost(
            statistics.median(wall for wall, _ in taken),
            statistics.median(cpu for _, cpu in taken),
            peak,
        )
        for taken, peak in zip(samples, peaks, strict=True)
    ]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def new_folder(parent: Path, name: str) -> Path:
    (parent / name).mkdir()
    return parent / name


def install_cdk() -> Path:
    folder = REPOSITORY / "target/bench/cdk"
    shutil.copytree(REPOSITORY / "bench/cdk", folder, dirs_exist_ok=True)
    run(["npm", "install", "--ignore-scripts", "--no-audit", "--no-package-lock"], folder)
    return folder / "app.js"


def one_site(frontage: str, scratch: Path) -> dict[str, bool]:
    site = new_folder(scratch, "minimal")
    shutil.copy(REPOSITORY / "examples/minimal/site.hcl", site)
    compile_job = Job([frontage, "compile"], site, OUTPUT)
    synth_job = Job(["node", str(install_cdk())], new_folder(scratch, "cdk"), ["cdk.out"])
    ours, cdk = measure([(compile_job, 20), (synth_job, 1)], rounds=5)
    print_table(
        ["One site", "Time", "CPU time", "Peak memory"],
        [["`frontage compile`", *ours.cells()], ["AWS CDK", *cdk.cells()]],
    )
    faster, smaller = cdk.seconds / ours.seconds, cdk.peak_bytes / ours.peak_bytes
    return {
        f"one site in at most 15 ms: {1000 * ours.seconds:.1f}": ours.seconds <= 0.015,
        f"at least 200 times faster than CDK: {faster:.0f}": faster >= 200,
        f"at least 20 times less memory than CDK: {smaller:.1f}": smaller >= 20,
    }


def manifest_of(count: int) -> str:
    """Copies of the minimal example, 50 to an account and zone so that none nears a quota."""
    example = (REPOSITORY / "examples/minimal/site.hcl").read_text()
    return "\n".join(
        example.replace('"docs', f'"docs{number}')
        .replace("example.com", f"zone{number // 50}.example")
        .replace("123456789012", str(123456789012 + number // 50))
        for number in range(count)
    )


def many_sites(frontage: str, scratch: Path) -> dict[str, bool]:
    names = ["`compile`", "`compile` again", "`check`", "`cp -r`"]
    costs: dict[int, list[Cost]] = {}
    for count in SITE_COUNTS:
        sites = new_folder(scratch, f"sites-{count}")
        (sites / "site.hcl").write_text(manifest_of(count))
        jobs = [
            Job([frontage, "compile"], sites, OUTPUT),
            Job([frontage, "compile"], sites, []),
            Job([frontage, "check"], sites, []),
            Job(["cp", "-r", str(sites), "copy"], new_folder(scratch, f"cp-{count}"), ["copy"]),
        ]
        costs[count] = measure([(job, 1 if count >= 100 else 5) for job in jobs], rounds=5)
    print_table(
        ["Sites", "Command", "Time", "CPU time", "Peak memory"],
        [
            [f"{count:,}", name, *cost.cells()]
            for count, row in costs.items()
            for name, cost in zip(names, row, strict=True)
        ],
    )

    targets: dict[str, bool] = {}
    copy = costs[1000][3]
    for index in (0, 2):
        name, small, large = names[index], costs[100][index], costs[1000][index]
        ratio, peak = large.seconds / copy.seconds, large.peak_bytes / MIB
        growth = max(large.cpu_seconds / small.cpu_seconds, large.peak_bytes / small.peak_bytes)
        targets |= {
            f"{name} of 1,000 sites in at most 3 times `cp -r`: {ratio:.2f}": ratio <= 3,
            f"{name} of 1,000 sites in under 200 MiB: {peak:.0f}": peak < 200,
            f"{name} of 10 times the sites costs at most 13 times more: {growth:.1f}": growth <= 13,
        }
    return targets


def main() -> int:
    parts = {"one": one_site, "many": many_sites}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="measure one site, or many")
    only = parser.parse_args().only

    frontage = os.environ.get("FRONTAGE")
    if frontage is None:
        run(["cargo", "build", "--release", "--locked", "--target-dir=target"], REPOSITORY)
        frontage = str(REPOSITORY / "target/release/frontage")
    targets: dict[str, bool] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, part in parts.items():
            if only in (None, name):
                targets |= part(str(Path(frontage).resolve()), Path(scratch))
    for target, met in targets.items():
        print(f"{'met   ' if met else 'MISSED'} {target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
