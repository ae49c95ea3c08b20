<# A step's keys: keep $RUNNER_TEMP/comment.md as the pull request's one comment that starts with `marker`. #>
        env:
          TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
          MARKER: "<!-- frontage <@ marker @> -->"
        run: |
          api() {
            curl --silent --show-error --fail --max-time 60 --header "Authorization: Bearer $TOKEN" \
              "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/issues/$1" "${@:2}"
          }
          for ((page = 1; ; page++)); do
            comments=$(api "$NUMBER/comments?per_page=100&page=$page" --retry 3)
            id=$(jq 'first(.[] | select(.user.login == "github-actions[bot]" and (.body | startswith(env.MARKER)))).id' <<<"$comments")
            if [[ $id || $(jq length <<<"$comments") -lt 100 ]]; then break; fi
          done
          # A comment holds 65,536 characters.
          jq --raw-input --slurp '{body: (env.MARKER + "\n" + if utf8bytelength <= 60000 then . else
            "This is too long for a comment. Read it in [the summary of the run](\(env.GITHUB_SERVER_URL)/\(env.GITHUB_REPOSITORY)/actions/runs/\(env.GITHUB_RUN_ID))."
            end)}' "$RUNNER_TEMP/comment.md" >"$RUNNER_TEMP/comment.json"
          if [[ $id ]]; then
            api "comments/$id" --request PATCH --json "@$RUNNER_TEMP/comment.json" --retry 3 >/dev/null
          elif [[ ! -e $RUNNER_TEMP/no-news ]]; then
            api "$NUMBER/comments" --json "@$RUNNER_TEMP/comment.json" >/dev/null
          fi
