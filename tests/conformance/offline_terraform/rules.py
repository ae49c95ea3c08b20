"""The inputs that the stand-in refuses because AWS or its provider would."""

import json
import re
from collections.abc import Iterator

from .values import Block, Value, known, settings

METHOD_SETS = [
    {"GET", "HEAD"},
    {"GET", "HEAD", "OPTIONS"},
    {"GET", "HEAD", "OPTIONS", "PUT", "POST", "PATCH", "DELETE"},
]
ERROR_CODES = {400, 403, 404, 405, 414, 416, 500, 501, 502, 503, 504}
CHOICES = {
    "price_class": {"PriceClass_100", "PriceClass_200", "PriceClass_All"},
    "http_version": {"http1.1", "http2", "http2and3", "http3"},
    "viewer_protocol_policy": {"allow-all", "https-only", "redirect-to-https"},
    "origin_protocol_policy": {"http-only", "https-only", "match-viewer"},
    "restriction_type": {"none", "whitelist", "blacklist"},
    "signing_behavior": {"always", "never", "no-override"},
    "event_type": {"viewer-request", "viewer-response", "origin-request", "origin-response"},
}
NAMES = {
    "aws_s3_bucket": ("bucket", r"[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]"),
    "aws_cloudfront_function": ("name", r"[\w-]{1,64}"),
    "aws_cloudfront_key_value_store": ("name", r"[\w-]{1,64}"),
    "aws_cloudfront_origin_access_control": ("name", r".{1,64}"),
    "aws_cloudfront_cache_policy": ("name", r"[\w-]{1,128}"),
    "aws_cloudfront_response_headers_policy": ("name", r"[\w-]{1,128}"),
    "aws_cloudwatch_log_delivery_source": ("name", r"[\w-]{1,60}"),
    "aws_cloudwatch_log_delivery_destination": ("name", r"[\w-]{1,60}"),
    "aws_iam_role": ("name", r"[\w+=,.@-]{1,64}"),
    "aws_iam_user": ("name", r"[\w+=,.@-]{1,64}"),
    "aws_acm_certificate": ("domain_name", r".{1,64}"),
}


def objections(kind: str, block: Block, value: Value) -> Iterator[str]:
    for path, item in settings(value, block):
        name = path.rpartition(".")[2]
        if not isinstance(item, str):
            continue
        if name in CHOICES and item not in CHOICES[name]:
            yield f"{name} cannot be {item!r}"
        if name.endswith("_arn") and not item.startswith("arn:"):
            yield f"{name} is not an ARN: {item!r}"
        if name in ("policy", "assume_role_policy"):
            try:
                json.loads(item)
            except ValueError:
                yield f"{name} is not JSON"
    key, pattern = NAMES.get(kind, ("", ""))
    if isinstance(value.get(key), str) and not re.fullmatch(pattern, value[key], re.ASCII):
        yield f"{key} {value[key]!r} does not match {pattern}"
    if not known(value):
        return
    if kind == "aws_cloudfront_function" and len(value["code"].encode()) > 10240:
        yield "function code is over 10 KB"
    if kind == "aws_cloudfront_distribution":
        yield from distribution_objections(value)


def distribution_objections(value: Value) -> Iterator[str]:
    origins = [origin["origin_id"] for origin in value["origin"] + value["origin_group"]]
    patterns = [behavior["path_pattern"] for behavior in value["ordered_cache_behavior"]]
    for what, items in (("origin id", origins), ("path pattern", patterns)):
        if len(items) != len(set(items)):
            yield f"duplicate {what}"
    for behavior in value["default_cache_behavior"] + value["ordered_cache_behavior"]:
        if behavior["target_origin_id"] not in origins:
            yield f"no origin named {behavior['target_origin_id']!r}"
        if set(behavior["allowed_methods"]) not in METHOD_SETS:
            yield f"CloudFront has no method set {sorted(behavior['allowed_methods'])}"
    for response in value["custom_error_response"]:
        if response["error_code"] not in ERROR_CODES:
            yield f"no custom response for status {response['error_code']}"
    certificate = value["viewer_certificate"][0]["acm_certificate_arn"]
    if certificate and ":acm:us-east-1:" not in certificate:
        yield "the certificate is not in us-east-1"
    if value["aliases"] and not certificate:
        yield "aliases need a certificate"
    if len(value["comment"] or "") > 128:
        yield "comment is over 128 characters"
