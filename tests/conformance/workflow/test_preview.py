"""What the preview workflow does through a pull request's life."""

import pytest

from .events import HEAD_COMMIT, pull_request
from .github_api import Comment
from .runner import load
from .shop import PREVIEW

PREVIEWS = 'preview {\n domain = "preview.example.com"\n }\n'


def test_one_comment_follows_the_preview_until_it_is_removed(new_shop):
    shop = new_shop(PREVIEWS)
    comments = shop.runner.github.comments
    for action in ("opened", "synchronize"):
        run = shop.run(pull_request(action), PREVIEW)
        assert run.ran == {"build": "success", "deploy": "success"}, run
        assert shop.calls == ["publish 12 /site", "smoke 12", "prune"]
        [comment] = comments
        assert "https://live.example" in comment.body and HEAD_COMMIT in comment.body
    [(_, role)] = run.sign_ins
    assert "shop-preview" in role

    assert shop.run(pull_request("closed"), PREVIEW).ran == {"remove": "success"}
    assert shop.calls == ["remove 12", "prune"]
    [comment] = comments
    assert "removed" in comment.body and "https://" not in comment.body


def test_closing_a_pull_request_that_had_no_preview_leaves_no_comment(new_shop):
    shop = new_shop(PREVIEWS)
    assert shop.run(pull_request("closed"), PREVIEW).ran == {"remove": "success"}
    assert not shop.runner.github.comments


def test_the_comment_is_found_among_hundreds_and_no_other_is_touched(new_shop):
    shop = new_shop(PREVIEWS)
    marker = "<!-- frontage preview shop -->"
    others = [
        Comment(12, f"{marker} quoted", author="someone"),
        Comment(12, "<!-- frontage preview shop-two -->"),
        Comment(13, marker),
        *(Comment(12, "Looks good", author="someone") for _ in range(198)),
    ]
    before = [comment.body for comment in others]
    own = Comment(12, marker)
    shop.runner.github.comments = [*others, own]
    shop.run(pull_request("synchronize"), PREVIEW)
    assert "https://live.example" in own.body
    assert [comment.body for comment in shop.runner.github.comments[:-1]] == before


def test_a_failed_smoke_check_shows_beside_the_link(new_shop):
    shop = new_shop(PREVIEWS)
    assert shop.run(pull_request(), PREVIEW, SMOKE="failed").ran["deploy"] == "failure"
    [comment] = shop.runner.github.comments
    assert "https://live.example" in comment.body and "smoke check failed" in comment.body


def test_a_refused_publish_posts_no_link(new_shop):
    shop = new_shop(PREVIEWS)
    assert shop.run(pull_request(), PREVIEW, PUBLISH="refused").ran["deploy"] == "failure"
    assert not shop.runner.github.comments


def test_a_fork_gets_a_note_and_no_preview(new_shop):
    shop = new_shop(PREVIEWS)
    run = shop.run(pull_request(fork=True), PREVIEW)
    assert run.ran == {"fork": "success"} and "gets no preview" in run.summary
    assert not shop.run(pull_request("closed", fork=True), PREVIEW).ran
    assert not shop.runner.github.methods


def test_each_pull_request_has_a_queue_of_its_own(new_shop, expressions):
    group = load(new_shop(PREVIEWS).project.workflows[PREVIEW])["concurrency"]["group"]
    events = [pull_request(), pull_request("closed"), pull_request(number=13)]
    opened, closed, other = (expressions.expand(group, event) for event in events)
    assert opened == closed != other


@pytest.mark.parametrize(("asked", "seen"), [("", ""), ('secrets = ["DRAFTS"]', "drafts")])
def test_a_preview_build_gets_only_the_secrets_that_it_asks_for(new_shop, asked, seen):
    shop = new_shop(f"""
      build {{
        command = "echo $PREVIEW_URL:$LIVE$DRAFTS >$RECORDS/seen"
        secrets = ["LIVE", "DRAFTS"]
      }}
      preview {{
        domain = "preview.example.com"
        {asked}
      }}
    """)
    shop.runner.secrets |= {"LIVE": "live", "DRAFTS": "drafts"}
    shop.run(pull_request(), PREVIEW)
    assert (shop.records / "seen").read_text() == f"https://pr-12.preview.example.com:{seen}\n"


def test_the_smoke_command_checks_the_preview_without_credentials(new_shop):
    command = "echo $SITE_URL key=$AWS_ACCESS_KEY_ID >$RECORDS/checked"
    shop = new_shop(f'{PREVIEWS} deploy {{\n smoke_command = "{command}"\n }}')
    assert shop.run(pull_request(), PREVIEW).ran["smoke"] == "success"
    assert (shop.records / "checked").read_text() == "https://live.example key=\n"
