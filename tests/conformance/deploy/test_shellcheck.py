import re

from support.process import run
from support.project import CASES

DATA = re.compile(r"^readonly \w+='[^']*'$|<<'JSON'$.*?^JSON$", re.MULTILINE | re.DOTALL)


def test_shellcheck_finds_nothing_in_any_script(cases):
    """ShellCheck is slow, so of scripts that differ only in quoted data it reads one."""
    roots = [root for case in CASES for root in cases.compiled(case).roots.values()]
    scripts = {DATA.sub("", (root / "deploy.sh").read_text()): root / "deploy.sh" for root in roots}
    run("shellcheck", *scripts.values())
