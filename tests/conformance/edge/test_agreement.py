"""`explain`, `serve` and `deploy.sh` must say the same of every file."""

import json
from urllib.parse import quote

import boto3

from support.process import run

from .server import serving

SETTINGS = """
    headers_file = "_headers"
    maintenance  = "/down/"
    not_found    = "/404.html"
    files        = ["/bin/*"]
    behavior "/assets/*" { cache = "immutable" }
    behavior "/img/*.png" { cache = { browser = "1h", edge = "7d" } }
    behavior "/data/?.json" { cache = "none" }
    bucket { name = "edge-agreement" }
    deploy {
      exclude = ["drafts"]
      wait    = false
    }
"""
HEADERS = "/fonts/*\n  Cache-Control: max-age=60\n/about/\n  Cache-Control: no-cache\n"

PUBLISHED = ["index.html", "404.html", "down/index.html", "about/index.html", "notes.TXT", "sw.js"]
PUBLISHED += ["assets/a+b.mjs", "assets/app.wasm", "assets/chunk", "img/café 1.png", "img/a.svg"]
PUBLISHED += ["data/a.json", "data/ab.json", "fonts/a.woff2", "bin/tool", "a.js.gz", "world.map"]
PUBLISHED += [".well-known/apple-app-site-association", "site.webmanifest"]
LEFT_OUT = ["assets/app.js.map", ".env.txt", "drafts/a.html", "bin/.DS_Store", "bin/.git/config"]

DISTRIBUTION = {
    "CallerReference": "edge-agreement",
    "Origins": {"Quantity": 1, "Items": [{"Id": "a", "DomainName": "a.s3.amazonaws.com"}]},
    "DefaultCacheBehavior": {"TargetOriginId": "a", "ViewerProtocolPolicy": "allow-all"},
    "Comment": "",
    "Enabled": True,
}


def test_all_three_give_the_same_type_and_lifetime(new_site, terraform, moto_url):
    build = {f"dist/{key}": key for key in PUBLISHED + LEFT_OUT}
    project = new_site(SETTINGS, "", {"_headers": HEADERS, **build})
    state = terraform.apply(project.roots["www/production"])
    bucket = "edge-agreement"
    s3, ssm, cloudfront = (
        boto3.client(service, endpoint_url=moto_url, region_name="us-east-1")
        for service in ("s3", "ssm", "cloudfront")
    )
    s3.create_bucket(Bucket=bucket)
    made = cloudfront.create_distribution(DistributionConfig=DISTRIBUTION)["Distribution"]
    name, value = state.parameter
    value = json.dumps(json.loads(value) | {"distribution_id": made["Id"]})
    ssm.put_parameter(Name=name, Value=value, Type="String", Overwrite=True)
    deploy = ["bash", state.root / "deploy.sh", "publish", project.path / "dist"]
    run(*deploy, env={"AWS_ENDPOINT_URL": moto_url})
    keys = [found["Key"] for found in s3.list_objects_v2(Bucket=bucket)["Contents"]]
    assert {key for key in keys if not key.startswith(".frontage/")} == set(PUBLISHED)

    lifetimes = set()
    with serving(project) as server:
        for key in PUBLISHED:
            stored = s3.head_object(Bucket=bucket, Key=key)
            served = server.get(f"/{quote(key)}")
            trace = project.frontage("explain", f"/{key}", "--format", "json").json()
            assert (trace["key"], served.body.decode()) == (key, key)
            assert stored["ContentType"] == served.headers["content-type"] == trace["content_type"]
            lifetime = stored["CacheControl"]
            assert lifetime == served.headers["cache-control"] == trace["cache_control"], key
            lifetimes.add(lifetime)
        assert {server.get(f"/{key}").status for key in LEFT_OUT} == {404}
    assert len(lifetimes) == 6
