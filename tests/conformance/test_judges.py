"""The judges can say no, and say yes only when they should."""

import pytest

from support.iam import ALLOWED, DENIED, GITHUB, NOT_ALLOWED, Request, github_login
from support.process import run

PROVIDER = """
terraform {
  required_providers {
    aws = { source = "hashicorp/aws", version = ">= 6.40, < 7" }
  }
  backend "s3" {
    bucket = "state"
    key    = "key"
    region = "eu-west-1"
  }
}
provider "aws" {
  region              = "eu-west-1"
  allowed_account_ids = ["210987654321"]
  default_tags {
    tags = { team = "web" }
  }
}
"""
ROLE = "arn:aws:iam::123456789012:role/deploy"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "provider.tf").write_text(PROVIDER)

    def write(source):
        (tmp_path / "main.tf").write_text(source)
        return tmp_path

    return write


def policy(*statements):
    return {"Version": "2012-10-17", "Statement": list(statements)}


def test_an_edit_replaces_or_updates_as_the_provider_would(terraform, root):
    source = """
        resource "aws_iam_user" "a" { name = "NAME" }
        resource "aws_s3_bucket" "a" { bucket = "NAME" }
    """
    folder = root(source.replace("NAME", "one"))
    state = terraform.apply(folder)
    assert state["aws_iam_user.a"]["arn"] == "arn:aws:iam::210987654321:user/one"
    assert state["aws_s3_bucket.a"]["tags_all"] == {"team": "web"}
    assert terraform.changes(folder) == {}
    assert terraform.changes(root(source.replace("NAME", "two"))) == {
        "aws_iam_user.a": ["update"],
        "aws_s3_bucket.a": ["delete", "create"],
    }


@pytest.mark.parametrize(
    ("identity", "actions"), [("live", ["update"]), ("live@us-east-2", ["delete", "create"])]
)
def test_an_import_adopts_only_what_matches(terraform, root, identity, actions):
    folder = root(f"""
        import {{
          to = aws_s3_bucket.a
          id = "{identity}"
        }}
        resource "aws_s3_bucket" "a" {{
          bucket        = "live"
          force_destroy = false
        }}
    """)
    assert terraform.changes(folder) == {"aws_s3_bucket.a": actions}


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ('resource "aws_s3_bucket" "a" { buckit = "abc" }', "Unsupported argument"),
        ('resource "aws_s3_bucket_policy" "a" { bucket = "abc" }', "Missing required argument"),
        ('resource "aws_s3_bucket" "a" { bucket = "Capitals" }', "does not match"),
    ],
)
def test_terraform_refuses_what_the_provider_would(terraform, root, source, complaint):
    with pytest.raises(AssertionError, match=complaint):
        terraform.apply(root(source))


def test_the_evaluator_weighs_identity_and_resource_policies(iam):
    allow = {"Effect": "Allow", "Action": "s3:*Object", "Resource": "arn:aws:s3:::a/*"}
    deny = allow | {"Effect": "Deny", "Principal": "*", "Action": "s3:DeleteObject"}
    assert iam.decide(
        Request(ROLE, action, "arn:aws:s3:::a/key", [policy(allow)], policy(deny))
        for action in ("s3:PutObject", "s3:DeleteObject", "s3:PutObjectAcl")
    ) == [ALLOWED, DENIED, NOT_ALLOWED]


def test_the_evaluator_reads_the_claims_of_a_github_token(iam):
    claims = {"sub": "repo:a/b:pull_request", "ref": "r", "repository": "a/b", "repository_id": "1"}
    trust = policy(
        {
            "Effect": "Allow",
            "Principal": {"Federated": f"arn:aws:iam::123456789012:oidc-provider/{GITHUB}"},
            "Action": "sts:AssumeRoleWithWebIdentity",
            "Condition": {"StringEquals": {f"{GITHUB}:{k}": v for k, v in claims.items()}},
        }
    )
    assert iam.allows(github_login(ROLE, trust, **claims))
    for claim in claims:
        assert not iam.allows(github_login(ROLE, trust, **claims | {claim: "other"}))


def test_a_mistyped_action_is_not_taken_for_a_refusal(iam):
    with pytest.raises(AssertionError, match=r"invalid\.action"):
        iam.allows(Request(ROLE, "s3:PutObjects", "arn:aws:s3:::a/key"))


def test_the_aws_cli_reaches_moto(moto_url):
    env = {"AWS_ENDPOINT_URL": moto_url, "AWS_DEFAULT_REGION": "us-east-1"}
    caller = run("aws", "sts", "get-caller-identity", env=env)
    assert caller.json()["Account"] == "123456789012"
