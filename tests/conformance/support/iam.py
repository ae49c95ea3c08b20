"""Asks an outside evaluator whether IAM would allow a request."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .process import Worker

ALLOWED = "Allowed"
DENIED = "ExplicitlyDenied"
NOT_ALLOWED = "ImplicitlyDenied"

GITHUB = "token.actions.githubusercontent.com"


@dataclass(frozen=True)
class Request:
    principal: str | None
    """An ARN, a service such as `cloudfront.amazonaws.com`, or None for an unsigned request."""
    action: str
    resource: str
    identity_policies: Sequence[Any] = ()
    resource_policy: Any = None
    """A bucket, key or trust policy."""
    context: Mapping[str, str | list[str]] = field(default_factory=dict)
    account: str | None = None
    """The resource's owner. By default, the account in its ARN or else the principal's."""

    def simulation(self) -> dict[str, Any]:
        arns = (self.resource.split(":"), (self.principal or "").split(":"))
        account = self.account or next((arn[4] for arn in arns if len(arn) > 4 and arn[4]), None)
        assert account, f"{self} must say which account owns the resource"
        return {
            "request": {
                "principal": self.principal or {"type": "Anonymous"},
                "action": self.action,
                "resource": {"resource": self.resource, "accountId": account},
                "contextVariables": {"aws:SecureTransport": "true", **self.context},
            },
            "identityPolicies": [
                {"name": str(number), "policy": policy}
                for number, policy in enumerate(self.identity_policies)
            ],
            "resourcePolicy": self.resource_policy,
            "serviceControlPolicies": [],
            "resourceControlPolicies": [],
        }


def github_login(role_arn: str, trust_policy: Any, **claims: str) -> Request:
    """A workflow's request for a role, with the claims of its token: `sub`, `ref` and so on."""
    claims.setdefault("aud", "sts.amazonaws.com")
    return Request(
        principal=f"arn:aws:iam::{role_arn.split(':')[4]}:oidc-provider/{GITHUB}",
        action="sts:AssumeRoleWithWebIdentity",
        resource=role_arn,
        resource_policy=trust_policy,
        context={f"{GITHUB}:{claim}": value for claim, value in claims.items()},
    )


class Iam(Worker):
    def __init__(self) -> None:
        super().__init__("node", Path(__file__).with_name("iam.cjs"))

    def decide(self, requests: Iterable[Request]) -> list[str]:
        """ALLOWED, DENIED or NOT_ALLOWED for each request.

        A malformed policy, an unknown action, a resource that the action does not take, or a
        context key that AWS would not supply fails the test: none of them counts as a refusal.
        """
        requests = list(requests)
        answers = self.ask([request.simulation() for request in requests])
        for request, answer in zip(requests, answers, strict=True):
            assert not answer.get("errors"), f"{answer['errors']} in {request}"
            assert not answer["ignored"], f"no such context: {answer['ignored']} in {request}"
        return [answer["decision"] for answer in answers]

    def allows(self, request: Request) -> bool:
        return self.decide([request]) == [ALLOWED]
