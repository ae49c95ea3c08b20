from support.process import run


def test_shellcheck_finds_nothing_in_any_script(compiled):
    run("shellcheck", *(root / "deploy.sh" for root in compiled.roots.values()))
