"""The requests that matter to a root's resources, ready for the IAM evaluator."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from support.iam import Request
from support.terraform import Attributes, State

CLOUDFRONT = "cloudfront.amazonaws.com"

OBJECT_ACTIONS = ("s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:DeleteObjectVersion")
ACTIONS = {
    "aws_s3_bucket": ("s3:ListBucket", "s3:DeleteBucket", "s3:PutBucketPolicy"),
    "aws_cloudfront_distribution": (
        "cloudfront:CreateInvalidation",
        "cloudfront:GetInvalidation",
        "cloudfront:UpdateDistribution",
    ),
    "aws_cloudfront_function": ("cloudfront:UpdateFunction",),
    "aws_cloudfront_key_value_store": ("cloudfront-keyvaluestore:PutKey",),
    "aws_cloudwatch_metric_alarm": ("cloudwatch:DescribeAlarms", "cloudwatch:SetAlarmState"),
    "aws_iam_role": ("sts:AssumeRole", "iam:PutRolePolicy", "iam:PassRole"),
    "aws_iam_user": ("iam:CreateAccessKey",),
    "aws_kms_key": ("kms:Decrypt", "kms:GenerateDataKey", "kms:PutKeyPolicy"),
    "aws_ssm_parameter": ("ssm:GetParameter", "ssm:PutParameter"),
}


def only(state: State, kind: str, **wanted: str) -> Attributes:
    """The one resource of a kind that has these attributes."""
    found = [item for item in state.of_type(kind).values() if wanted.items() <= item.items()]
    assert len(found) == 1, f"{state} has {len(found)} {kind} with {wanted}"
    return found[0]


def site_bucket(state: State) -> str:
    return str(state["aws_s3_bucket_policy.site"]["bucket"])


def served_buckets(state: State) -> list[str]:
    """The buckets that the root manages and that its distribution has as origins."""
    hosts = [origin["domain_name"] for origin in state.distribution["origin"]]
    buckets = state.of_type("aws_s3_bucket").values()
    return [item["bucket"] for item in buckets if item["bucket_regional_domain_name"] in hosts]


def key_of(state: State, bucket: str) -> str | None:
    """The ARN of the KMS key that encrypts a bucket."""
    (rule,) = only(state, "aws_s3_bucket_server_side_encryption_configuration", bucket=bucket)[
        "rule"
    ]
    return rule["apply_server_side_encryption_by_default"][0]["kms_master_key_id"] or None


def resource_policy(state: State, arn: str) -> Any:
    service = arn.split(":")[2]
    if service == "s3":
        bucket = arn.rpartition(":::")[2].partition("/")[0]
        return json.loads(only(state, "aws_s3_bucket_policy", bucket=bucket)["policy"])
    if service == "kms":
        policies = state.of_type("aws_kms_key_policy").values()
        (policy,) = (item["policy"] for item in policies if arn.endswith(item["key_id"]))
        return json.loads(policy)
    if ":role/" in arn:
        return json.loads(only(state, "aws_iam_role", arn=arn)["assume_role_policy"])
    return None


def request(state: State, principal: str | None, action: str, arn: str, **more: Any) -> Request:
    """A request for one of the root's resources, judged by that resource's own policy too."""
    policy = resource_policy(state, arn)
    return Request(principal, action, arn, resource_policy=policy, account=state.account, **more)


def key_context(state: State, bucket: str) -> dict[str, str]:
    """What S3 tells KMS when it uses a bucket's key on a caller's behalf."""
    region = only(state, "aws_s3_bucket", bucket=bucket)["region"]
    return {"kms:ViaService": f"s3.{region}.amazonaws.com"}


def from_cloudfront(state: State, distribution_arn: str, action: str, arn: str) -> Request:
    context = {
        "aws:SourceArn": distribution_arn,
        "aws:SourceAccount": distribution_arn.split(":")[4],
    }
    return request(state, CLOUDFRONT, action, arn, context=context)


def by_deployer(deployer: State, asked: Request) -> Request:
    principal = deployer.identity["arn"]
    return replace(
        asked,
        principal=principal,
        identity_policies=[deployer.deploy_policy],
        context={**asked.context, "aws:PrincipalArn": principal},
    )


def every_request(state: State) -> Iterator[Request]:
    """What anyone might try on each of the root's resources. The caller adds the principal."""
    buckets = [item["bucket"] for item in state.of_type("aws_s3_bucket").values()]
    contexts = {key_of(state, bucket): key_context(state, bucket) for bucket in buckets}
    for kind, actions in ACTIONS.items():
        for resource in state.of_type(kind).values():
            for action in actions:
                uses_key = action in ("kms:Decrypt", "kms:GenerateDataKey")
                context = contexts.get(resource["arn"], {}) if uses_key else {}
                yield request(state, None, action, resource["arn"], context=context)
    for bucket in buckets:
        for key in ("index.html", "pr-1/index.html", ".frontage/current"):
            for action in OBJECT_ACTIONS:
                yield request(state, None, action, f"arn:aws:s3:::{bucket}/{key}")
