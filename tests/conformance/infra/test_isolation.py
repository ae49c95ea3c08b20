"""No identity reaches another root, and no role admits a job that is not meant to deploy it."""

import itertools
from dataclasses import dataclass, replace

import pytest
import yaml

from support.iam import ALLOWED, Request, github_login

from .access import by_deployer, every_request
from .promises import allowed

LONG = "a-site-whose-name-is-so-long-that-it-is-cut"

# One account, and names of which one is the start of another, or the same once joined or cut.
CROWDED = f"""
defaults {{
  account    = "123456789012"
  repository = "acme@1001/web@2002"

  state {{
    bucket = "acme-terraform-state"
  }}
}}

site "web" {{
  domain      = "example.com"
  maintenance = "/maintenance.html"

  bucket {{
    encryption = "kms"
  }}

  alarms {{
    email = ["ops@example.com"]
  }}

  deploy {{
    watch = "5m"
  }}

  environment "production-2" {{
    deploy {{
      branch = "main-2"
    }}
  }}

  environment "staging" {{
    deploy {{
      branch             = "develop"
      github_environment = "staging"
    }}
  }}

  preview {{
    domain = "preview.example.com"
  }}
}}

site "web-production" {{
  deploy {{
    identity = "user"
  }}
}}

site "{LONG}-1" {{}}

site "{LONG}-2" {{
  deploy {{
    github_environment = "live"
  }}
}}
"""

PREFIXES = ("repo:acme/web", "repo:acme@1001/web@2002")
MERGE_REF = "refs/pull/7/merge"


@dataclass(frozen=True)
class Job:
    """What GitHub puts in a job's token."""

    ref: str
    environment: str | None = None
    pull_request: bool = False

    def claims(self, prefix, repository="acme/web", repository_id="2002"):
        if self.environment:
            context = f"environment:{self.environment}"
        else:
            context = "pull_request" if self.pull_request else f"ref:{self.ref}"
        return {
            "sub": f"{prefix}:{context}",
            "ref": self.ref,
            "repository": repository,
            "repository_id": repository_id,
        }


@pytest.fixture(scope="module", params=["company", "crowded"])
def estate(request, cases, new_project, terraform):
    """A project and the state of each of its roots."""
    if request.param == "company":
        return cases.compiled("company"), cases.applied("company")
    project = new_project(CROWDED).compile()
    return project, {name: terraform.apply(root) for name, root in project.roots.items()}


def jobs_that_sign_in(project, name, role_arn):
    """The jobs of a root's workflow that ask for its role, as each trigger would start them."""
    workflow = yaml.safe_load(project.workflows[f"deploy-{name.replace('/', '-')}.yml"].read_text())
    triggers = workflow[True]  # YAML 1.1 reads the key `on` as a boolean.
    jobs = set()
    for job in workflow["jobs"].values():
        roles = {step.get("with", {}).get("role-to-assume") for step in job["steps"]} - {None}
        if not roles:
            continue
        assert roles == {role_arn}
        environment = job.get("environment")
        environment = environment["name"] if isinstance(environment, dict) else environment
        for branch in triggers.get("push", {}).get("branches", []):
            jobs.add(Job(f"refs/heads/{branch}", environment))
        # Beside a push, a pull request starts only the checks, and the role must not admit it.
        if "push" not in triggers:
            # Once a pull request is merged, its ref is the base branch.
            jobs |= {Job(ref, environment, True) for ref in (MERGE_REF, "refs/heads/main")}
    assert jobs, f"no job of {name} signs in"
    return jobs


def roles_of(estate):
    project, states = estate
    for name, state in states.items():
        if "aws_iam_role.deploy" in state:
            yield name, state, jobs_that_sign_in(project, name, state.identity["arn"])


def login(state, claims):
    return github_login(state.identity["arn"], state.trust_policy, **claims)


def test_no_identity_reaches_another_root(estate, iam):
    _, states = estate
    requests = {name: list(every_request(state)) for name, state in states.items()}
    for (name, state), other in itertools.product(states.items(), states):
        granted = allowed(iam, [by_deployer(state, asked) for asked in requests[other]])
        assert bool(granted) == (name == other), f"{name} on {other}: {granted}"


def test_no_identity_reads_or_writes_terraforms_state(estate, iam):
    _, states = estate
    for state, action in itertools.product(states.values(), ("s3:GetObject", "s3:PutObject")):
        asked = Request(None, action, "arn:aws:s3:::acme-terraform-state/key")
        assert not iam.allows(by_deployer(state, asked))


def test_no_two_roots_name_the_same_thing(estate):
    _, states = estate
    owners = {}
    for name, state in states.items():
        backend = "".join(path.read_text() for path in state.root.glob("*.tf"))
        (key,) = (line for line in backend.splitlines() if line.endswith('.tfstate"'))
        things = {("state", key)}
        for address, item in state.items():
            kind = next(part for part in address.split(".") if part.startswith("aws_"))
            label = next((item[k] for k in ("bucket", "name", "alarm_name") if k in item), None)
            if label and kind not in ("aws_iam_role_policy", "aws_route53_zone"):
                things.add((state.account, kind, label.lower()))
        for thing in things:
            assert owners.setdefault(thing, name) == name, f"{thing} is {owners[thing]}'s too"


def test_a_role_admits_its_own_jobs_in_both_forms_and_no_others(estate, iam):
    roles = list(roles_of(estate))
    every_job = set().union(*(jobs for _, _, jobs in roles))
    environments = {job.environment for job in every_job} | {None, "other"}
    refs = {job.ref for job in every_job if job.ref != MERGE_REF}
    refs |= {ref + "-2" for ref in refs} | {ref.replace("/heads/", "/tags/") for ref in refs}
    candidates = [Job(*both) for both in itertools.product(refs, environments)]
    candidates += [Job(MERGE_REF, environment, True) for environment in environments]
    candidates.append(Job("refs/heads/main", None, True))
    for (name, state, own), prefix in itertools.product(roles, PREFIXES):
        decisions = iam.decide(login(state, job.claims(prefix)) for job in candidates)
        admitted = {job for job, said in zip(candidates, decisions, strict=True) if said == ALLOWED}
        assert admitted == own, f"{name} as {prefix}"


def test_a_role_admits_no_other_repository_or_audience(estate, iam):
    lookalikes = [("acme", "web-2"), ("acme-2", "web"), ("other", "web"), ("acme", "we")]
    for name, state, jobs in roles_of(estate):
        for job in jobs:
            tokens = [job.claims(PREFIXES[0]) | {"aud": "https://github.com/acme"}]
            for owner, repository in lookalikes:
                for prefix in (f"repo:{owner}/{repository}", f"repo:{owner}@7/{repository}@8"):
                    tokens.append(job.claims(prefix, f"{owner}/{repository}", "8"))
            assert ALLOWED not in iam.decide(login(state, token) for token in tokens), name


@pytest.mark.parametrize("prefix", ["repo:Acme/Shop", "repo:Acme@7/Shop@8"])
def test_ids_keep_out_whoever_takes_the_name_later(cases, iam, prefix):
    state = cases.applied("names")["own-certificate/production"]
    job = Job("refs/heads/main")
    assert iam.allows(login(state, job.claims("repo:Acme@1001/Shop@2002", "Acme/Shop", "2002")))
    assert not iam.allows(login(state, job.claims(prefix, "Acme/Shop", "8")))


def test_a_repository_keeps_its_case_and_an_environment_its_branch(cases, iam):
    state = cases.applied("names")["wildcard/production"]
    job = Job("refs/heads/release/live", "production")
    assert iam.allows(login(state, job.claims("repo:Acme/Sites", "Acme/Sites")))
    assert iam.allows(login(state, job.claims("repo:Acme@1/Sites@2", "Acme/Sites")))
    elsewhere = replace(job, ref="refs/heads/main")
    assert not iam.allows(login(state, elsewhere.claims("repo:Acme/Sites", "Acme/Sites")))
