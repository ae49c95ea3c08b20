"""Names, certificates and DNS records, as they are applied."""

import json
import re

import boto3
import pytest

from offline_terraform.values import nested
from support.process import run
from support.project import CASES, Project

from .access import only


@pytest.fixture(scope="module")
def sites(cases):
    return {name.partition("/")[0]: state for name, state in cases.applied("names").items()}


def records(state, kind):
    """The zone of each record of a type, by name."""
    zones = state.of_type("aws_route53_zone") | state.of_type("data.aws_route53_zone")
    names = {zone["zone_id"]: zone["name"] for zone in zones.values()}
    found = [item for item in state.of_type("aws_route53_record").values() if item["type"] == kind]
    return sorted(
        (re.sub(r"^_\w+|\.$", "", item["name"]), names.get(item["zone_id"], item["zone_id"]))
        for item in found
    )


def test_a_site_with_no_domain_has_no_certificate_or_records(sites):
    state = sites["bare"]
    assert not [address for address in state if "acm" in address or "route53" in address]
    assert not state.distribution["aliases"]
    assert nested(state.distribution, "viewer_certificate.cloudfront_default_certificate") == [True]
    assert f"https://{state.distribution['domain_name']}" in json.dumps(state.outputs)


def test_each_name_gets_records_in_the_zone_of_its_registrable_domain(sites):
    expected = [
        ("*.example.com", "example.com"),
        ("example.com", "example.com"),
        ("www.example.co.uk", "example.co.uk"),
    ]
    assert records(sites["wildcard"], "A") == records(sites["wildcard"], "AAAA") == expected


def test_a_wildcard_and_its_apex_share_one_validation_record(sites):
    assert records(sites["wildcard"], "CNAME") == [
        (".example.com", "example.com"),
        (".www.example.co.uk", "example.co.uk"),
    ]


def test_the_certificate_is_issued_in_us_east_1_before_the_distribution_needs_it(sites):
    state = sites["wildcard"]
    certificate = only(state, "aws_acm_certificate", region="us-east-1", validation_method="DNS")
    (viewer,) = state.distribution["viewer_certificate"]
    assert viewer["acm_certificate_arn"] == certificate["arn"]
    assert viewer["minimum_protocol_version"] == "TLSv1.2_2021"
    (validation,) = state.of_type("aws_acm_certificate_validation")
    assert validation in state.dependencies("aws_cloudfront_distribution.site")


def test_an_existing_certificate_and_zone_are_used_as_given(sites):
    state = sites["own-certificate"]
    (viewer,) = state.distribution["viewer_certificate"]
    assert viewer["acm_certificate_arn"].endswith("-555555555555")
    assert viewer["minimum_protocol_version"] == "TLSv1.3_2025"
    assert not state.of_type("aws_acm_certificate")
    assert records(state, "A") == [("shop.example.info", "Z0123456789ABCDEFGHIJ")]
    assert records(state, "AAAA") == records(state, "CNAME") == []


def test_a_new_zone_holds_the_records(sites):
    state = sites["new-zone"]
    assert records(state, "A") == [("www.team.example.org", "team.example.org")]
    assert state.account == "012345678901"


def test_another_dns_host_is_told_where_the_names_lead(sites):
    state = sites["external"]
    assert not [address for address in state if "route53" in address]
    for text in ("example.net", "www.example.net", state.distribution["domain_name"]):
        assert f'"{text}"' in json.dumps(state.outputs)


def test_the_minimal_site_uses_none_of_an_accounts_twenty_custom_policies(cases):
    (state,) = cases.applied("minimal").values()
    assert not [address for address in state if re.match(r"aws_cloudfront_\w+_policy", address)]
    assert nested(state.distribution, "default_cache_behavior.response_headers_policy_id")


def test_settings_arrive_as_written(cases):
    (state,) = cases.applied("deploy-user").values()
    bucket = only(state, "aws_s3_bucket", bucket="example-org-blog", region="eu-west-2")
    assert bucket["tags_all"]["team"] == "web"
    assert not bucket["force_destroy"]
    assert state.identity["arn"].startswith("arn:aws:iam::012345678901:user/")
    distribution = state.distribution
    assert distribution["price_class"] == "PriceClass_100"
    assert distribution["http_version"] == "http2and3"
    assert sorted(distribution["aliases"]) == ["example.org", "www.example.org"]
    assert nested(distribution, "ordered_cache_behavior.path_pattern") == ["/assets/*", "/images/*"]
    (missing,) = distribution["custom_error_response"]
    assert (missing["error_code"], missing["response_code"]) == (404, 404)
    assert missing["response_page_path"] == "/404.html"


@pytest.mark.parametrize(("site", "status"), [("bare", "Suspended"), ("wildcard", "Enabled")])
def test_versioning_is_on_unless_turned_off(sites, site, status):
    versioning = only(sites[site], "aws_s3_bucket_versioning")
    assert nested(versioning, "versioning_configuration.status") == [status]


@pytest.mark.parametrize(
    ("site", "needed"),
    [("external", "acm-validations.aws"), ("new-zone", "awsdns")],
)
def test_the_printed_first_step_gives_what_to_copy_without_waiting(
    terraform, tmp_path, site, needed
):
    project = Project(tmp_path).copy_from(CASES["names"])
    result = project.frontage("compile")
    (target,) = re.findall(
        rf"infra/{site}/production apply (-target=\S+)", result.stdout + result.stderr
    )
    state = terraform.apply(project.roots[f"{site}/production"], target)
    assert needed in json.dumps(state.outputs)
    assert not state.of_type("aws_acm_certificate_validation")


def test_the_state_goes_to_its_own_key_in_s3(cases, moto_url, tmp_path):
    root = Project(tmp_path).copy_from(cases.compiled("names").path).roots["new-zone/production"]
    env = {"AWS_ENDPOINT_URL": moto_url, "AWS_DEFAULT_REGION": "eu-central-1"}
    s3 = boto3.client("s3", endpoint_url=moto_url, region_name="eu-central-1")
    s3.create_bucket(
        Bucket="acme-terraform-state",
        CreateBucketConfiguration={"LocationConstraint": "eu-central-1"},
    )
    run("terraform", "init", "-input=false", cwd=root, env=env)
    run("terraform", "apply", "-auto-approve", cwd=root, env=env)
    (stored,) = s3.list_objects_v2(Bucket="acme-terraform-state")["Contents"]
    assert "new-zone/production" in stored["Key"]
