"""A user's text reaches AWS unchanged through Terraform, or is refused at its place."""

import json
import re
from urllib.parse import unquote

import pytest

from offline_terraform.values import nested
from support.iam import GITHUB
from support.project import Project

from .settings import manifest_of

TEXTS = [
    *('a"b', "a'b", "a\\b", "a\\nb", "a\nb", "a b", "a`id`b", "a$(id)b", "a$b", "a#b", "a//b", "é"),
    *("a${b}", "a$${b}", "a$$${b}", "a%{b}", "a%%{b}", "a${{b}}", "a\\${b}", "a$", "a&<b>", "a*b"),
    *("a${distribution_arn}", "a${aws:username}", "a+b@c:d/e", "a_b-c.d", "a%%%{b}", "a$%{b}"),
]
UPLOADER = "arn:aws:iam::123456789012:role/cms"


def origin_headers(state):
    return nested(state.distribution, "origin.custom_header.value")


def policies(state, path):
    return nested(list(state.of_type("aws_cloudfront_response_headers_policy").values()), path)


# Each place: the settings that put a text there, and the applied values in which it must appear.
PLACES = {
    "tag value": (
        lambda text: {"tags": {"note": text}},
        lambda state: state.distribution["tags_all"].values(),
    ),
    "tag key": (
        lambda text: {"tags": {text: "note"}},
        lambda state: state.distribution["tags_all"],
    ),
    "header": (
        lambda text: {"headers": {"X-Note": text}},
        lambda state: policies(state, "custom_headers_config.items.value"),
    ),
    "content security policy": (
        lambda text: {"headers": {"Content-Security-Policy": text}},
        lambda state: policies(
            state, "security_headers_config.content_security_policy.content_security_policy"
        ),
    ),
    "origin header": (
        lambda text: {
            "origin": {"api": {"url": "https://api.example.org", "headers": {"X-Note": text}}},
            "behavior": {"/api/*": {"origin": "api"}},
        },
        origin_headers,
    ),
    "path pattern": (
        lambda text: {"behavior": {f"/{text}": {"cache": "none"}}},
        lambda state: [
            p[1:] for p in nested(state.distribution, "ordered_cache_behavior.path_pattern")
        ],
    ),
    "error page": (
        lambda text: {"not_found": f"/{text}.html"},
        lambda state: [
            unquote(path[1:-5])
            for path in nested(state.distribution, "custom_error_response.response_page_path")
        ],
    ),
    "branch": (
        lambda text: {"deploy": {"branch": text}},
        lambda state: [
            literal(ref.removeprefix("refs/heads/"))
            for test in state.trust_policy["Statement"][0]["Condition"].values()
            for ref in nested([{"ref": test.get(f"{GITHUB}:ref")}], "ref")
        ],
    ),
    "uploader's folder": (
        lambda text: {"deploy": {"uploaders": {f"/{text}/": [UPLOADER]}}},
        lambda state: [
            literal(arn.partition("/")[2].removesuffix("/*"))
            for statement in json.loads(state["aws_s3_bucket_policy.site"]["policy"])["Statement"]
            if UPLOADER in json.dumps(statement["Principal"])
            for arn in nested(statement, "Resource")
        ],
    ),
}


def literal(pattern):
    """The one text that an IAM pattern matches, or None if it has a wildcard or a variable."""
    if re.search(r"[*?]|\$\{", re.sub(r"\$\{[*?$]\}", "", pattern)):
        return None
    return re.sub(r"\$\{([*?$])\}", r"\1", pattern)


def arrives_or_is_refused(project, terraform, place, text):
    settings, read_back = PLACES[place]
    project.write(manifest_of(settings(text)))
    result = project.frontage("compile", check=False)
    if result.status != 0:
        assert result.status == 1, result
        lines = (project.path / "site.json").read_text().splitlines()
        shown = [lines[int(n) - 1] for n in re.findall(r"--> site\.json:(\d+)", result.stderr)]
        assert any(json.dumps(text)[1:-1] in line for line in shown), result
        return False
    terraform.run(project.path, "fmt", "-check", "-diff", "-recursive")
    assert text in read_back(terraform.apply(project.roots["web/production"]))
    return True


@pytest.mark.full
@pytest.mark.parametrize("place", PLACES)
def test_each_text_arrives_or_is_refused(place, tmp_path, terraform):
    arrived = [
        text
        for number, text in enumerate(TEXTS)
        if arrives_or_is_refused(Project(tmp_path / str(number)), terraform, place, text)
    ]
    assert arrived, "a place that refuses every text proves nothing"


@pytest.mark.parametrize("place", PLACES)
def test_all_the_texts_that_a_place_takes_arrive_together(place, tmp_path, terraform):
    project = Project(tmp_path)

    def taken(text):
        project.write(manifest_of(PLACES[place][0](text)))
        return project.frontage("validate", check=False).status == 0

    assert arrives_or_is_refused(project, terraform, place, "".join(filter(taken, TEXTS)))
