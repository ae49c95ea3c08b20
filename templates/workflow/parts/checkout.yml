<# A step: the repository, with no token left in it. #>
      - uses: actions/checkout@<@ actions["actions/checkout"] @>
        with:
          persist-credentials: false
