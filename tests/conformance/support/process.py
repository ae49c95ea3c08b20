"""Running judges and other programs."""

import json
import os
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self


@dataclass(frozen=True)
class Result:
    command: list[str]
    status: int
    stdout: str
    stderr: str

    def __str__(self) -> str:
        return f"$ {shlex.join(self.command)}\n{self.stdout}{self.stderr}[exit {self.status}]"

    def checked(self, check: bool = True) -> Self:
        if check and self.status != 0:
            raise AssertionError(str(self))
        return self

    def json(self) -> Any:
        return json.loads(self.stdout)


def run(
    *command: str | Path,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    stdin: str = "",
    check: bool = True,
    timeout: float = 600,
) -> Result:
    """Runs a program with `env` added to the environment. A failure shows all that it printed."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
        check=False,
    )
    return Result(words, done.returncode, done.stdout, done.stderr).checked(check)


class Worker:
    """A program that answers each line of JSON with one of its own. It starts when first asked."""

    def __init__(self, *command: str | Path, env: Mapping[str, str] | None = None) -> None:
        self._command = command
        self._env = env
        self._process: subprocess.Popen[str] | None = None

    def ask(self, question: Any) -> Any:
        self._process = self._process or subprocess.Popen(
            self._command,
            env=self._env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        assert self._process.stdin and self._process.stdout
        print(json.dumps(question), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        assert answer, f"{self._command} stopped without an answer"
        return json.loads(answer)

    def close(self) -> None:
        if self._process:
            self._process.communicate()
            self._process = None
