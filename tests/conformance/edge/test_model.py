"""The generated router against a plain model, on seeded random rules and URLs."""

import json
import re
from random import Random
from urllib.parse import urljoin, urlsplit

import pytest

from . import model
from .model import ELSEWHERE, SETTINGS, WORDS, Rule
from .njs import Function
from .server import serving

QUICK = [(seed, count) for seed in range(3) for count in (25, 400)] + [(3, 25), (3, 1500)]
LONG = [
    pytest.param(seed, count, marks=pytest.mark.full)
    for seed in range(4, 100)
    for count in (25, 400)
]


def vocabulary(count):
    """Few enough words that rules overlap often."""
    return WORDS + [f"w{number}" for number in range(count // 20)]


def compile_rules(new_site, rules):
    project = new_site(SETTINGS, "".join(f"{rule}\n" for rule in rules))
    return project, Function.of(project.roots["www/production"])


@pytest.mark.parametrize(("seed", "count"), QUICK + LONG)
def test_the_router_agrees_with_the_model(new_site, seed, count):
    random, words = Random(seed), vocabulary(count)
    rules = [model.random_rule(random, number, words) for number in range(count)]
    project, router = compile_rules(new_site, rules)
    assert bool(router.store) == (count > 25)
    assert len(router.code) <= 10_000

    urls = [model.random_url(random, rules, words) for _ in range(500)]
    expected = {url: model.expected(rules, url) for url in urls}
    assert sum("/to-" in answer for answer in expected.values()) > 100
    router.check(expected)

    hostile = [model.hostile_url(random, rules, words) for _ in range(500)]
    for url, answer in zip(hostile, router.ask(hostile), strict=True):
        if location := answer.header("location"):
            assert re.fullmatch(r"[!-\[\]-~]+", location.partition("?")[0]), url
            assert location.startswith(ELSEWHERE + "/") or re.match("/($|[^/])", location), url
            assert urlsplit(urljoin("https://own/", location)).netloc in ("own", ELSEWHERE[8:])
        elif answer.key:
            assert not re.search(r"//|/\.\.?(/|$)|^/\.frontage/|/$", answer.key), url

    (project.path / "dist").mkdir()
    with serving(project) as server:
        for url in list(expected)[:30]:
            host, _, target = url.partition("/")
            reply = server.get(f"/{target}", host)
            missing = re.fullmatch("there is no (.*)\n", reply.body.decode())
            answer = f"{reply.status} {reply.headers.get('location', '')}".strip()
            assert (f"/{missing[1]}" if missing else answer) == expected[url], url


@pytest.mark.parametrize("seed", range(3))
def test_a_target_on_the_site_never_names_another_host(new_router, seed):
    router = new_router(
        "", "/a* /:splat\n/b/:x/* /:x/:splat\n/*.txt /:splat\n/c/* /:splat?to=:splat"
    )
    random = Random(seed)
    starts = ["/a", "/b/", "/c/", "/"]
    urls = [
        random.choice(starts) + "".join(random.choices([*model.ODDITIES, ".txt"], k=3))
        for _ in range(1000)
    ]
    locations = [answer.header("location") for answer in router.ask(urls)]
    assert sum(map(bool, locations)) > 200
    assert [url for url in locations if url and not re.match(r"/($|[^/\\])", url)] == []


SHAPES = [
    "/old/section-{n}/*",
    "/docs/:n1/page-{n}",
    "/:n0/post-{n}",
    "/shop/item-{n}-*",
    "/*.ext{n}",
    "/blog/{year}/{n}/:n3",
    "/*/archive/{n}.html",
    "/grid-{year}/:n1/{column}",
]


def test_five_thousand_rules_need_few_keys_and_few_lookups(new_site):
    rules = []
    for n in range(2500):
        shape = SHAPES[n % len(SHAPES)].format(n=n, year=2000 + n // 8 % 20, column=n // 160)
        rules.append(Rule("", f"/articles/{n % 7}/title-{n}", f"/posts/title-{n}", 301, False))
        host = f"t{n}.shop.example.com" if n % 50 == 0 else ""
        rules.append(Rule(host, shape, f"{ELSEWHERE}/{n}", 302, True))
    rules.insert(2500, Rule("", "/docs/*", f"{ELSEWHERE}/docs/:splat", 308, True))
    _, router = compile_rules(new_site, rules)
    assert len(router.code) <= 10_000
    assert len(router.store) <= 600
    assert max(len(value) for value in router.store.values()) <= 1000

    random = Random(0)
    urls = [model.random_url(random, rules, WORDS) for _ in range(150)]
    answers = router.ask(urls)
    assert [str(answer) for answer in answers] == [model.expected(rules, url) for url in urls]
    assert max(answer.lookups for answer in answers) <= 24


def test_a_rule_too_long_for_a_key_keeps_its_place(new_router):
    long = f"{ELSEWHERE}/{'x' * 1200}"
    filler = "".join(f"/p{number} /q\n" for number in range(100))
    router = new_router("", f"/a/first /1\n/a/:x {long}\n/a/* /3\n{filler}")
    assert router.store
    router.check({"/a/first": "301 /1", "/a/b": f"301 {long}", "/a/b/c": "301 /3"})


def test_in_the_middle_of_an_apply_a_request_never_takes_the_wrong_rule(new_router):
    rules = "".join(f"/docs/p{number} /new/p{number}\n" for number in range(200))
    router = new_router("", f"{rules}/docs/* /new/")
    urls = [f"/docs/p{number}/" for number in range(200)]
    for kept in (0.5, 0.9):
        random = Random(0)
        store = {key: value for key, value in router.store.items() if random.random() < kept}
        answers = dict(zip(urls, map(str, Function(router.code, store).ask(urls)), strict=True))
        for url, answer in answers.items():
            assert answer in (f"301 /new/{url.split('/')[2]}", f"{url}index.html")


def test_rules_move_to_the_store_and_back_in_one_apply_each(new_site, terraform):
    many = "".join(
        f"/old/{'page-' * 6}{number} /new/{'page-' * 6}{number}\n" for number in range(200)
    )
    project = new_site("", "/a /b")
    root = project.roots["www/production"]
    terraform.apply(root)
    for redirects, probe, answer in [
        (many, f"/old/{'page-' * 6}7", f"301 /new/{'page-' * 6}7"),
        ("", "/a", "301 /a/"),
    ]:
        project.write({"_redirects": redirects}).compile()
        state = terraform.apply(root)
        keys = state.of_type("aws_cloudfrontkeyvaluestore_key").values()
        store = {key["key"]: key["value"] for key in keys}
        assert bool(store) == bool(redirects)
        assert all(isinstance(json.loads(value), dict) for value in store.values())
        Function(state["aws_cloudfront_function.router"]["code"], store).check({probe: answer})
        assert not terraform.changes(root)
