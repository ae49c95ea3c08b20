"""The largest that `validate` accepts is within AWS's limits, so no apply fails halfway."""

import bisect
import json

import pytest

from support.project import Project

from .promises import assert_settled
from .settings import ACCOUNT, BASE, FILES, KEYS, merged

LARGEST_TRIED = 4096

# Every kind of resource whose name derives from the site's, and the longest deploy policy.
RICH = {
    "maintenance": "/maintenance.html",
    "headers": {"X-Team": "web"},
    "bucket": {"encryption": "kms"},
    "failover": {"region": "us-west-2"},
    "logs": {},
    "alarms": {"email": ["ops@example.com"]},
    "deploy": {"watch": "5m", "identity": "user"},
}


def pattern_with_policies(size):
    behavior = {
        "origin": "api",
        "cache": {"edge": "1m"},
        "headers": {"X-A": "b"},
        "signed_by": KEYS,
    }
    origin = {"api": {"url": "https://api.example.org"}}
    return {"origin": origin, "behavior": {f"/{'a' * size}/*": behavior}}


def uploaders(count, folder_size, name_size):
    return {
        f"/{number:f>{folder_size}}/": [f"arn:aws:iam::{ACCOUNT}:role/{number:r>{name_size}}"]
        for number in range(count)
    }


def backend(**settings):
    origin = {"url": "https://api.example.org", **settings}
    return {"origin": {"api": origin}, "behavior": {"/api/*": {"origin": "api"}}}


def domain(size):
    return ".".join(["a" * 60] * (size // 61) + ["b" * (size % 61 + 1), "example.com"])


# The name of a site and its settings, for a size.
GROWING = {
    "site name": lambda n: ("s" * n, merged(RICH, pattern_with_policies(200))),
    "bucket name": lambda n: ("web", merged(RICH, {"bucket": {"name": "b" * (n + 2)}})),
    "domain": lambda n: ("web", {"domain": domain(n), "dns": {"zone": "example.com"}}),
    "branch": lambda n: ("web", {"deploy": {"branch": "b" * n}}),
    "repository": lambda n: ("web", {"repository": f"{'o' * n}/{'r' * n}"}),
    "github environment": lambda n: ("web", {"deploy": {"github_environment": "e" * n}}),
    "tag": lambda n: ("web", {"tags": {"k" * (n // 2 + 1): "v" * n}}),
    "tags": lambda n: ("web", {"tags": {f"k{number}": "v" for number in range(n)}}),
    "path pattern": lambda n: ("s" * 39, pattern_with_policies(n)),
    "header value": lambda n: ("web", {"headers": {"X-A": "v" * n}}),
    "origin path": lambda n: ("web", backend(url=f"https://api.example.org/{'p' * n}")),
    "origin header": lambda n: ("web", backend(headers={"X" * (n // 7 + 1): "v" * n})),
    "origin timeout": lambda n: ("web", backend(timeout=f"{n}s")),
    "uploaders": lambda n: (
        "s" * 39,
        merged(RICH, {"deploy": {"uploaders": uploaders(n, 60, 64)}}),
    ),
    "uploaders' folders": lambda n: (
        "s" * 39,
        merged(RICH, {"deploy": {"uploaders": uploaders(12, n, 64)}}),
    ),
    "maintenance page": lambda n: ("web", {"maintenance": f"/{'m' * n}.html"}),
    "redirect target": lambda n: ("web", {"redirect": {"/a": {"to": f"/{'t' * 3 * n}"}}}),
}


@pytest.mark.parametrize("what", GROWING)
def test_the_largest_that_validates_applies(what, tmp_path, terraform):
    project = Project(tmp_path).write(FILES)

    def write(size):
        name, settings = GROWING[what](size)
        return project.write({"site.json": json.dumps({"site": {name: merged(BASE, settings)}})})

    def refused(size):
        result = write(size).frontage("validate", check=False)
        assert result.status in (0, 1), result
        return result.status == 1

    largest = bisect.bisect(range(1, LARGEST_TRIED), False, key=refused)
    assert largest > 0, write(1).frontage("validate")
    (root,) = write(largest).compile().roots.values()
    assert_settled(terraform, terraform.apply(root))
