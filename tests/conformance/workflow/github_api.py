"""The comments of GitHub's REST API, on loopback."""

import json
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any
from urllib.parse import parse_qs, urlsplit

from .events import REPOSITORY

BOT = "github-actions[bot]"
LONGEST_COMMENT = 65_536


@dataclass
class Comment:
    number: int
    body: str
    author: str = BOT


@dataclass
class GitHub:
    url: str = ""
    comments: list[Comment] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    may_write: bool = False

    def answer(self, method: str, target: str, token: str | None, body: Any) -> tuple[int, Any]:
        self.methods.append(method)
        url = urlsplit(target)
        path = url.path.removeprefix(f"/repos/{REPOSITORY}/issues/")
        thread = re.fullmatch(r"(\d+)/comments", path)
        single = re.fullmatch(r"comments/(\d+)", path)
        if token != "Bearer dummy-token":
            return 401, {"message": "Bad credentials"}
        if method == "GET" and thread:
            query = {name: int(values[0]) for name, values in parse_qs(url.query).items()}
            size = min(query.get("per_page", 30), 100)
            start = (query.get("page", 1) - 1) * size
            return 200, self._thread(int(thread[1]))[start : start + size]
        if not self.may_write:
            return 403, {"message": "Resource not accessible by integration"}
        if len(body["body"]) > LONGEST_COMMENT:
            return 422, {"message": "Body is too long"}
        if method == "POST" and thread:
            self.comments.append(Comment(int(thread[1]), body["body"]))
            return 201, {}
        if method == "PATCH" and single:
            self.comments[int(single[1]) - 1].body = body["body"]
            return 200, {}
        return 404, {"message": "Not Found"}

    def _thread(self, number: int) -> list[Any]:
        return [
            {"id": position, "body": comment.body, "user": {"login": comment.author}}
            for position, comment in enumerate(self.comments, start=1)
            if comment.number == number
        ]


@contextmanager
def serve() -> Iterator[GitHub]:
    github = GitHub()

    class Handler(BaseHTTPRequestHandler):
        def respond(self) -> None:
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            token = self.headers.get("Authorization")
            status, answer = github.answer(self.command, self.path, token, json.loads(sent or "{}"))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

        do_GET = do_POST = do_PATCH = respond

        def log_message(self, *_: Any) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        github.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield github
        server.shutdown()
