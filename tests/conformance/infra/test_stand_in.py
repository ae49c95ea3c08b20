"""The stand-in provider notices faults when they are put into a root that is otherwise right."""

import pytest

from support.project import Project

from .settings import KEYS, manifest_of

SITE = {
    "domain": "example.com",
    "region": "eu-west-1",
    "headers": {"X-Team": "web"},
    "logs": {},
    "alarms": {"email": ["ops@example.com"]},
    "failover": {"region": "us-west-2"},
    "bucket": {"encryption": "kms"},
}

# The text to change in the generated Terraform, what to put there, and the complaint.
FAULTS = [
    ('"PriceClass_All"', '"PriceClass_Every"', "price_class cannot be"),
    ('["GET", "HEAD"]', '["GET", "POST"]', "no method set"),
    ("[500, 502, 503, 504]", "[500, 501]", "no failover on"),
    ('"none"', '"whitelist"', "InvalidGeoRestrictionParameter"),
    ('"X-Team"', '"Content-Security-Policy"', "cannot be a custom header"),
    ("658327ea-f89d", "658327ea-0000", "no such cache_policy"),
    (
        "aws_acm_certificate_validation.this.certificate_arn",
        '"arn:aws:acm:eu-west-1:1:a"',
        "not in us-east-1",
    ),
    ('["example.com"]', '["a.example.com"]', "does not cover"),
    ("evaluate_target_health = false", "evaluate_target_health = true", "health"),
    ('"AAAA"', '"A"', "already exists"),
    ('"5xxErrorRate"', '"5XXErrorRate"', "does not publish"),
    ('var.versioning ? "Enabled"', 'false ? "Enabled"', "replication needs versioning"),
    ('"delivery.logs.amazonaws.com"', '"logs.amazonaws.com"', "does not admit log delivery"),
    ('"kms:*"', '"kms:Decrypt"', "lock everyone out"),
    (".com:sub", ".com:actor", "no test of sub"),
    ('"ReadObjects"', '"Read objects"', "IAM refuses the Sid"),
]


def edit(project, old, new):
    files = [path for path in project.path.rglob("*.tf") if old in path.read_text()]
    assert files, f"no file has {old}"
    for path in files:
        path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(("old", "new", "complaint"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_a_fault_fails_the_apply(tmp_path, terraform, old, new, complaint):
    project = Project(tmp_path).write(manifest_of(SITE)).compile()
    edit(project, old, new)
    root = project.roots["web/production"]
    terraform.init(root)
    result = terraform.run(root, "apply", "-auto-approve", check=False)
    assert complaint in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    "settings",
    [{"headers": {"X-Team": "web"}}, {"behavior": {"/private/*": {"signed_by": KEYS}}}],
    ids=["policy", "key group"],
)
def test_what_is_in_use_can_be_removed_only_because_it_outlives_its_user(
    tmp_path, terraform, settings
):
    def add_then_remove(project, prepare):
        prepare(project.write(manifest_of(settings)).compile())
        terraform.apply(project.roots["web/production"])
        for path in project.path.rglob("*.tf"):
            path.unlink()
        project.write(manifest_of({})).compile()
        terraform.apply(project.roots["web/production"])

    def unguard(project):
        edit(project, "create_before_destroy = true", "")

    add_then_remove(Project(tmp_path / "as-generated"), lambda _: None)
    with pytest.raises(AssertionError, match="still in use"):
        add_then_remove(Project(tmp_path / "unguarded"), unguard)
