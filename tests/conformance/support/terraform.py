"""The offline Terraform, and the state that it leaves."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .process import Result, Worker

Attributes = dict[str, Any]

LOCAL_BACKEND = 'terraform {\n  backend "local" {}\n}\n'


class State(Mapping[str, Attributes]):
    """The applied attributes of each resource in a root, by its Terraform address."""

    def __init__(self, root: Path) -> None:
        self.root = root
        state = json.loads((root / "terraform.tfstate").read_text())
        self.outputs: dict[str, Any] = {
            name: output["value"] for name, output in state["outputs"].items()
        }
        self._resources: dict[str, Attributes] = {}
        self._kinds: dict[str, str] = {}
        self._dependencies: dict[str, list[str]] = {}
        for resource in state["resources"]:
            kind = ("data." if resource["mode"] == "data" else "") + resource["type"]
            name = ".".join(filter(None, (resource.get("module"), kind, resource["name"])))
            for instance in resource["instances"]:
                key = instance.get("index_key")
                address = name if key is None else f"{name}[{json.dumps(key)}]"
                self._resources[address] = instance["attributes"]
                self._kinds[address] = kind
                self._dependencies[address] = instance.get("dependencies", [])

    def __getitem__(self, address: str) -> Attributes:
        return self._resources[address]

    def __iter__(self) -> Iterator[str]:
        return iter(self._resources)

    def __len__(self) -> int:
        return len(self._resources)

    def __repr__(self) -> str:
        return f"State({self.root})"

    def of_type(self, kind: str) -> dict[str, Attributes]:
        return {address: self[address] for address in self if self._kinds[address] == kind}

    def dependencies(self, address: str) -> list[str]:
        """Everything that Terraform applies before this resource."""
        return self._dependencies[address]

    @property
    def distribution(self) -> Attributes:
        return self["aws_cloudfront_distribution.site"]

    @property
    def identity(self) -> Attributes:
        """The deploy role or user."""
        return self.get("aws_iam_role.deploy") or self["aws_iam_user.deploy"]

    @property
    def account(self) -> str:
        return str(self.identity["arn"].split(":")[4])

    @property
    def deploy_policy(self) -> Any:
        policy = self.get("aws_iam_role_policy.deploy") or self["aws_iam_policy.deploy"]
        return json.loads(policy["policy"])

    @property
    def trust_policy(self) -> Any:
        return json.loads(self["aws_iam_role.deploy"]["assume_role_policy"])

    @property
    def parameter(self) -> tuple[str, str]:
        """The name and value of the SSM parameter that `deploy.sh` reads."""
        parameter = self["aws_ssm_parameter.deploy"]
        return parameter["name"], parameter["value"] or parameter["insecure_value"]


class Terraform(Worker):
    def __init__(self) -> None:
        super().__init__("terraform", "--batch")

    def run(self, root: Path, verb: str, *arguments: str, check: bool = True) -> Result:
        words = [f"-chdir={root}", verb, "-no-color", *arguments]
        return Result(["terraform", *words], *self.ask(words)).checked(check)

    def init(self, root: Path) -> None:
        """Prepares a root, with a local state and a dummy value for each variable."""
        source = "".join(path.read_text() for path in root.glob("*.tf"))
        if 'backend "s3"' in source:
            (root / "backend_override.tf").write_text(LOCAL_BACKEND)
        names = re.findall(r'^variable "(.+)"', source, re.MULTILINE)
        values = {name: f"dummy-value-of-{name}" for name in names}
        (root / "terraform.tfvars.json").write_text(json.dumps(values))
        self.run(root, "init", "-input=false")

    def apply(self, root: Path, *arguments: str) -> State:
        self.init(root)
        self.run(root, "apply", "-input=false", "-auto-approve", *arguments)
        return State(root)

    def plan(self, root: Path) -> Any:
        """The plan, as `terraform show -json` prints it."""
        self.init(root)
        self.run(root, "plan", "-input=false", "-out=.terraform/plan")
        return self.run(root, "show", "-json", ".terraform/plan").json()

    def changes(self, root: Path) -> dict[str, list[str]]:
        """The actions that an apply would take, by address."""
        actions = {
            resource["address"]: resource["change"]["actions"]
            for resource in self.plan(root).get("resource_changes", [])
        }
        return {address: steps for address, steps in actions.items() if steps != ["no-op"]}
