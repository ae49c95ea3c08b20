"""Checkov finds nothing unexplained, and no explanation is idle."""

import re
import shutil

import pytest

from support.process import run
from support.project import CASES, REPOSITORY, Project

from .settings import manifest_of

SKIP = re.compile(r"^ *# checkov:skip=(\w+):(.+)\n", re.MULTILINE)

# The skips that no example or case needs.
LAX = {
    "domain": "example.com",
    "distribution": {"minimum_tls": "TLSv1"},
    "headers": dict.fromkeys(
        (
            "Referrer-Policy",
            "Strict-Transport-Security",
            "X-Content-Type-Options",
            "X-Frame-Options",
            "X-XSS-Protection",
        )
    ),
}


@pytest.fixture(scope="module")
def everything(cases, tmp_path_factory):
    """All the Terraform in one folder, since Checkov is slow to start."""
    folder = tmp_path_factory.mktemp("checkov")
    for name in CASES:
        shutil.copytree(cases.compiled(name).path, folder / name)
    Project(folder / "lax").write(manifest_of(LAX)).compile()
    return folder


def findings(folder):
    """Each failed check with the folder of the root that fails it, for modules too."""
    options = ("--framework", "terraform", "--skip-download", "--output", "json", "--soft-fail")
    report = run("checkov", "--directory", folder, *options).json()
    assert report["summary"]["parsing_errors"] == 0
    assert report["summary"]["passed"] > 0
    return {
        (failed["check_id"], failed["resource"], failed["caller_file_path"] or failed["file_path"])
        for failed in report["results"]["failed_checks"]
    }


def skips(folder):
    return [skip for path in folder.rglob("*.tf") for skip in SKIP.findall(path.read_text())]


def test_nothing_is_unexplained(everything):
    assert findings(everything) == set()


@pytest.mark.full
def test_every_skip_answers_a_finding(everything, tmp_path):
    shutil.copytree(everything, tmp_path, dirs_exist_ok=True)
    explained = set()
    for path in tmp_path.rglob("*.tf"):
        explained |= {
            (check, f"/{path.relative_to(tmp_path)}") for check, _ in SKIP.findall(path.read_text())
        }
        path.write_text(SKIP.sub("", path.read_text()))
    found = {(check, path) for check, _, path in findings(tmp_path)}
    # Checkov reports some of a module's findings at the module, and not at its caller.
    in_modules = {(check, path.split("/")[1]) for check, path in found if "/_modules/" in path}
    idle = {
        (check, path)
        for check, path in explained - found
        if (check, path.split("/")[1]) not in in_modules
    }
    assert idle == set()


def test_the_docs_list_every_skip_with_its_reason(everything):
    page = (REPOSITORY / "docs/security.md").read_text()
    listed = re.findall(r"^\| (CKV\w+) \|.*\| (.+) \|$", page, re.MULTILINE)
    assert {(check, reason.replace("`", "")) for check, reason in listed} == set(skips(everything))


def test_every_protection_leaves_only_the_skips_that_no_setting_removes(cases):
    assert {check for check, _ in skips(cases.compiled("protected").path)} == {
        *("CKV_AWS_18", "CKV2_AWS_62", "CKV2_AWS_34"),  # Every site's.
        *("CKV_AWS_86", "CKV2_AWS_47"),  # On, where Checkov cannot see.
        *("CKV_AWS_21", "CKV_AWS_144", "CKV_AWS_26"),  # The logs' and reports' buckets; the topic.
    }
