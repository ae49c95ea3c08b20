"""The `github` and `inputs` contexts of the events that start a workflow."""

from typing import Any

REPOSITORY = "acme/shop"
HEAD_COMMIT = "c0ffee" * 6 + "c0de"

Event = dict[str, Any]


def event(name: str, ref: str, payload: object = None, inputs: object = None) -> Event:
    github = {
        "event_name": name,
        "event": payload or {},
        "ref": ref,
        "repository": REPOSITORY,
        "run_id": "77",
        "token": "dummy-token",
    }
    return {"github": github, "inputs": inputs or {}}


def push(branch: str = "main") -> Event:
    return event("push", f"refs/heads/{branch}")


def schedule() -> Event:
    return event("schedule", "refs/heads/main")


def dispatch(action: str, branch: str = "main") -> Event:
    return event("workflow_dispatch", f"refs/heads/{branch}", inputs={"action": action})


def pull_request(action: str = "opened", number: int = 12, fork: bool = False) -> Event:
    head = {"sha": HEAD_COMMIT, "repo": {"full_name": "stranger/shop" if fork else REPOSITORY}}
    payload = {"action": action, "pull_request": {"number": number, "head": head}}
    return event("pull_request", f"refs/pull/{number}/merge", payload)
