"""Users' text reaches a workflow's commands unchanged, through a YAML parser and bash."""

import json

import pytest

from support.process import run

from .events import dispatch, push
from .runner import load
from .shop import DEPLOY, Shop, manifest

VALUES = [
    'it\'s "quoted" \\n',
    "$(touch pwned) `touch pwned` ${HOME} %{if x} $HOME",
    "two\nlines\n",
    "  indented\n\ttab \n\n",
    "key: value # not a comment",
    "<@ notice @> <% raw %>",
    "é\u2028😀",
    *("", "on", "null", "012", "1e3", "*anchor", "[a, b]", "- item", "}}"),
]
FOLDER = "-a b/it's $(touch pwned) `x` \"#[id]+ {é}"


def hcl(text):
    return json.dumps(text, ensure_ascii=False).replace("${", "$${").replace("%{", "%%{")


def test_variables_arrive_unchanged(new_shop):
    names = [f"V{number}" for number in range(len(VALUES))]
    env = ", ".join(f"{name} = {hcl(value)}" for name, value in zip(names, VALUES, strict=True))
    command = hcl('jq -n env >"$RECORDS/env"')
    shop = new_shop(f'build {{\n command = {command}\n env = {{ {env}, ON = "x" }}\n }}')
    shop.run(push())
    seen = json.loads((shop.records / "env").read_text())
    assert [seen[name] for name in [*names, "ON"]] == [*VALUES, "x"]


def test_commands_arrive_unchanged(new_project):
    scripts = [value for value in VALUES if value]
    gates = (f'gate "g{n}" {{\n run = {hcl(script)}\n }}\n' for n, script in enumerate(scripts))
    jobs = load(new_project(manifest("".join(gates))).compile().workflows[DEPLOY])["jobs"]
    assert [jobs[f"gate-g{n}"]["steps"][-1]["run"] for n in range(len(scripts))] == scripts


def test_folders_branches_and_environments_arrive_unchanged(new_project, runner):
    branch, environment = "1.0/a#b@c=d", "No: (eu) 1"
    settings = f"""
      build {{
        directory = {hcl(FOLDER)}
        command   = "for f in ./*/*/index.html; do echo made >>\\"$f\\"; done"
        install   = "true || npm ci"
        output    = {hcl(FOLDER)}
      }}
      deploy {{
        branch             = "{branch}"
        github_environment = "{environment}"
      }}
    """
    files = {f"{FOLDER}/{FOLDER}/index.html": ""}
    shop = Shop(Shop.committed(new_project, manifest(settings), files), runner)
    result = shop.run(push(branch))
    assert result.ran == {"build": "success", "deploy": "success"}, result
    assert (shop.records / "site/index.html").read_text() == "made\n"
    assert f"from the branch {branch}." in shop.run(dispatch("rollback")).log
    assert not list(shop.records.rglob("pwned"))

    workflow = load(shop.project.workflows[DEPLOY])
    assert workflow["on"]["push"]["branches"] == [branch]
    assert workflow["jobs"]["deploy"]["environment"]["name"] == environment
    assert (
        workflow["on"]["push"]["paths"][0] == FOLDER.replace("[", r"\[").replace("+", r"\+") + "/**"
    )
    run("actionlint", "-shellcheck=", shop.project.workflows[DEPLOY])


@pytest.mark.parametrize(
    "settings",
    [
        "build {{\n command = {}\n }}",
        "build {{\n install = {}\n }}",
        "build {{\n output = {}\n }}",
        "build {{\n directory = {}\n }}",
        'build {{\n command = "x"\n node = {}\n }}',
        'build {{\n command = "x"\n env = {{ A = {} }}\n }}',
        'build {{\n directory = "a"\n paths = [{}]\n }}',
        'gate "a" {{\n run = {}\n }}',
        "deploy {{\n smoke_command = {}\n }}",
        "deploy {{\n branch = {}\n }}",
        "deploy {{\n github_environment = {}\n }}",
    ],
)
def test_an_expression_is_refused_at_its_place(new_project, settings):
    text = manifest(settings.format(hcl("${{ secrets.KEY }}")))
    line = text[: text.index("secrets.KEY")].count("\n") + 1
    result = new_project(text).frontage("validate", check=False)
    assert result.status == 1 and f"site.hcl:{line}:" in result.stdout + result.stderr, result
