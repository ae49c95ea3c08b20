---
site:
  docs:
    domain: docs.example.com
    aliases: ["*.example.com"]
    account: 012345678901
    repository: acme/docs
    behavior:
      /img/*: {cache: {browser: 1h}}
    build:
      command: |
        make site
