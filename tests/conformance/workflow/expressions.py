"""`${{ }}` and `if`, as GitHub evaluates them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from support.process import Worker

EXPRESSION = re.compile(r"\$\{\{(.*?)\}\}", re.DOTALL)
STATUS_CHECK = re.compile(r"\b(success|failure|cancelled|always)\(\)")


class Expressions(Worker):
    def __init__(self) -> None:
        super().__init__("node", Path(__file__).with_suffix(".cjs"))

    def expand(self, value: object, contexts: Mapping[str, Any]) -> str:
        def text(match: re.Match[str]) -> str:
            return str(self.ask({"expression": match[1], "contexts": contexts})["text"])

        return EXPRESSION.sub(text, str(value))

    def holds(self, owner: Any, contexts: Mapping[str, Any], before: list[str]) -> bool:
        """Whether a job or step runs, given the results of those that it follows."""
        condition = EXPRESSION.sub(r"\1", owner.get("if", "success()"))
        if not STATUS_CHECK.search(condition):
            condition = f"success() && ({condition})"
        status = {"failed": "failure" in before, "succeeded": set(before) <= {"success"}}
        return bool(self.ask({"expression": condition, "contexts": contexts, **status})["truthy"])
