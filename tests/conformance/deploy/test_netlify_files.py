"""What `_headers` and `_redirects` mean for a deploy."""

from .site import IMMUTABLE, REVALIDATE


def test_cache_control_from_headers_is_set_as_written_and_the_files_stay_out(new_site):
    odd = "private, ext=\"$(touch x) `y` 'z' \\\\ ${HOME} %s\""
    headers = f"""
/img/*
  Cache-Control: max-age=60
/img/odd/*
  Cache-Control: {odd}
/about/
  Cache-Control: no-cache
"""
    settings = 'headers_file = "_headers"\nredirects_file = "_redirects"'
    site = new_site(settings, _headers=headers, _redirects="/old /new\n")
    expected = {
        "index.html": REVALIDATE,
        "about/index.html": "no-cache",
        "assets/app.js": IMMUTABLE,
        "img/a.png": "max-age=60",
        "img/odd/a.png": odd,
    }
    site.publish(dict.fromkeys([*expected, "_headers", "_redirects"], "x"))
    assert {key: stored.cache_control for key, stored in site.objects().items()} == expected


def test_a_rule_that_hides_a_file_gets_a_warning(new_site):
    redirects = """
/docs/real.txt /docs/real.txt 200!
/docs/* /manual/:splat
/page /other
/forced/* /elsewhere 301!
/absent/* /elsewhere
/it's/$(x)/:name /elsewhere
"""
    site = new_site('redirects_file = "_redirects"', _redirects=redirects)
    hidden = ["docs/a.txt", "page/index.html", "it's/$(x)/a.txt"]
    served = ["index.html", "docs/real.txt", "forced/a.txt", "page/a.txt", "it's/$(x)/a/b.txt"]
    site.recorder.refuses = lambda _request, _call: True
    run = site.publish(dict.fromkeys(hidden + served, "x"), status=1)
    warnings = [line for line in run.text.splitlines() if line.startswith("warning: The rule")]
    assert len(warnings) == 3
    for line, key in zip((3, 4, 7), hidden, strict=True):
        assert any(f"_redirects:{line})" in text and f'"/{key}".' in text for text in warnings)
