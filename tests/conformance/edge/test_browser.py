"""Chromium loads real Vite and Astro builds through `serve`."""

import json
import os
import shutil
from pathlib import Path

from support.process import run

from .server import serving

BROWSE = Path(__file__).with_name("browse.cjs")
GREEN = "rgb(0, 128, 0)"

SETTINGS = """
    not_found = "/404.html"
    headers   = { Content-Security-Policy = "default-src 'self'; upgrade-insecure-requests" }
"""
BLOCKED = "document.title = 'The inline script ran'"


def build(project, node_modules, tool):
    (project.path / "node_modules").mkdir()
    (project.path / "node_modules" / tool).symlink_to(node_modules / tool)
    env = {"PATH": f"{node_modules}/.bin:{os.environ['PATH']}", "ASTRO_TELEMETRY_DISABLED": "1"}
    run(node_modules / ".bin" / tool, "build", cwd=project.path, env=env)


def browse(node_modules, *steps):
    command = [node_modules / ".bin/node", BROWSE, shutil.which("chromium"), *steps]
    result = run(*command, env={"NODE_PATH": str(node_modules)})
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_a_vite_app(new_site, node_modules):
    files = {
        "index.html": f"<!doctype html><title>Shop</title><script>{BLOCKED}</script>"
        '<body><script type="module" src="/main.js"></script></body>',
        "main.js": "import './style.css'; document.body.innerText = `Route ${location.pathname}`;",
        "style.css": "body { color: green }",
        "public/404.html": "<!doctype html><title>Lost</title>No such file",
    }
    project = new_site(f'framework = "vite"\n{SETTINGS}', "/old/:id /orders/:id#items 302", files)
    build(project, node_modules, "vite")
    with serving(project) as server:
        url = server.url
        steps = [
            f"{url}/orders/4.2",
            "reload",
            f"{url}/old/7?q=a%20b&t=1&t=2",
            f"{url}/assets/x.js",
        ]
        deep, reloaded, redirected, missing = browse(node_modules, *steps)

    for seen in (deep, reloaded):
        assert (seen["text"], seen["colour"], seen["failed"]) == ("Route /orders/4.2", GREEN, [])
        assert (seen["title"], seen["blocked"]) == ("Shop", ["inline"])
    assert (deep["statuses"]["/orders/4.2"], reloaded["statuses"]["/orders/4.2"]) == (200, 304)
    assert redirected["url"] == f"{url}/orders/7?q=a%20b&t=1&t=2#items"
    assert redirected["text"] == "Route /orders/7"
    assert (missing["statuses"]["/assets/x.js"], missing["text"]) == (404, "No such file")


def test_an_astro_site(new_site, node_modules):
    files = {
        "package.json": '{"type": "module"}',
        "astro.config.mjs": "export default { build: { inlineStylesheets: 'never' } };",
        "src/site.css": "body { color: green }",
        "src/pages/index.astro": "<title>Home</title><h1>Home</h1>",
        "src/pages/404.astro": "<title>Lost</title>No such page",
        "src/pages/docs/v1.2/index.astro": "---\nimport '../../../site.css';\n---\n"
        f"<html><head><title>Docs</title><script is:inline>{BLOCKED}</script></head>"
        '<body><a href="https://example.com/">Back</a></body></html>',
    }
    redirects = "/manual/* https://example.com/docs/:splat"
    project = new_site(f'framework = "astro"\n{SETTINGS}', redirects, files)
    build(project, node_modules, "astro")
    with serving(project) as server:
        url = server.url
        steps = [
            f"{url}/docs/v1.2/",
            "reload",
            f"{url}/manual/v1.2?ref=mail",
            "click a",
            f"{url}/x",
        ]
        deep, reloaded, redirected, home, missing = browse(node_modules, *steps)

    for seen in (deep, reloaded, redirected):
        assert (seen["text"], seen["colour"], seen["failed"]) == ("Back", GREEN, [])
        assert (seen["title"], seen["blocked"]) == ("Docs", ["inline"])
    assert reloaded["statuses"]["/docs/v1.2/"] == 304
    assert redirected["url"] == f"{url}/docs/v1.2/?ref=mail"
    assert (home["url"], home["text"]) == (f"{url}/", "Home")
    assert (missing["statuses"]["/x/"], missing["text"]) == (404, "No such page")
