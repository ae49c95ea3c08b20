# --- smoke ------------------------------------------------------------------------------------

# Requests the URL $1 and follows redirects while they stay on the site. Sets url and status.
fetch() {
  local hops location
  url=$1
  for ((hops = 0; hops < 10; hops++)); do
    : >"$work/body"
    read -r status location < <(curl --disable --config "$work/curl.conf" --silent --show-error --globoff \
      --connect-timeout 10 --max-time 30 --output "$work/body" --write-out '%{http_code} %{redirect_url}\n' \
      --url "$url" 2>"$work/curl.log")
    if [[ -s $work/curl.log ]]; then status=000; fi
    [[ $location == "$base"/* || $location == "https://$host"/* ]] || return 0
    url=$location
  done
  status=loop
}

# Prints whose bytes the last answer has: this release's, the maintenance page's or other ones.
identify_body() {
  local path=/${url#*://*/}
  path=${path%%[?#]*}
  path=${path//\\/%5C}
  jq -nr -L "$work" --arg path "$(printf %b "${path//\%/\\x}")" --arg hash "$(hash_input <"$work/body")" \
    --arg routing "$routing" 'include "frontage";
    input as $rules | input.objects as $objects | $path[1:] as $key
    | ($path | matches_any($rules.files) or $rules.types[extension] != null) as $is_file
    | (if $key == "" then "index.html"
       elif $is_file or $routing == "files" then $key
       elif $routing == "spa" then "index.html"
       elif $key | endswith("/") then $key + "index.html"
       else $key + ".html" end) as $expected
    | first($rules.origins[] | select(.pattern as $pattern | $path | matches($pattern))) as $origin
    | if $origin.verbatim != true or ($key | under_any($rules.reserved)) then "unknown"
      elif $objects[$expected].sha256 == $hash then "release"
      elif $objects[$rules.pages.maintenance // ""].sha256 == $hash then "maintenance"
      elif $rules.rewrites and any($objects[]; .sha256 == $hash and .superseded == null) then "release"
      else "other" end' "$work/rules.json" "$work/state.json"
}

# Sets verdict (passed, failed or inconclusive) and detail for the path $1.
check_path() {
  local body
  fetch "$base$1"
<%- if obstacles %>
  verdict=inconclusive
<%- endif %>
<%- for obstacle in obstacles %>
  case $status in <@ obstacle.statuses @>) detail="status $status, which may be <@ obstacle.cause @>"; return ;; esac
<%- endfor %>
  verdict=failed detail="status $status"
  case $status in
    000) detail=$(head -n 1 "$work/curl.log") ;;
    loop) detail='too many redirects' ;;
    30[12378]) verdict=passed detail='redirects to another site' ;;
    2??)
      body=$(identify_body)
      case $body in
        release) verdict=passed detail='the bytes of this release' ;;
        unknown) verdict=passed ;;
        maintenance) verdict=inconclusive detail='maintenance is on' ;;
        *) detail="status $status, but not the bytes of this release" ;;
      esac
      ;;
  esac
}

smoke() {
  local path paths=(<@ smoke_paths @>) attempt=1 result=passed
  base=${1%/}
  : >"$work/curl.conf"
  if [[ -z $base ]]; then
    # Ask the distribution itself, under the site's name: DNS may not lead there yet.
    read_parameter
    base=https://$host
    echo "connect-to = $host:443:$distribution_domain:443" >>"$work/curl.conf"
  fi
  [[ $base == http://?* || $base == https://?* ]] || die "$base is not a URL. Start it with https://."
<%- if basic_auth %>
  jq -nr 'env.FRONTAGE_BASIC_AUTH // "" | select(. != "") | "header = \"Authorization: Basic \(@base64)\""' >>"$work/curl.conf"
<%- endif %>
  read_state
  jq -e '.pending == null' "$work/state.json" >/dev/null || die 'The last deploy did not finish, so there is no release to check.'
<%- if not has_entry_page %>

  # A site of plain files need not have a front page. Any of its files can stand in.
  if [[ ${paths[*]:-} == / ]]; then
    paths=("/$(jq -r 'if .objects["index.html"] then ""
      else .objects | keys_unsorted[0] | split("/") | map(@uri) | join("/") end' "$work/state.json")")
  fi
<%- endif %>

  # The paths share one allowance of retries, which bounds the whole check.
  for path in ${paths[@]+"${paths[@]}"}; do
    check_path "$path"
    while [[ $verdict == failed ]] && ((attempt < <% if aws.await_invalidation %>6<% else %>8<% endif %>)); do
      say "$path: $detail; trying again"
      sleep $((1 << (attempt++ - 1)))
      check_path "$path"
    done
    say "$path: $verdict ($detail)"
    if [[ $verdict == failed ]]; then
      set_output smoke failed
      add_to_summary '### The smoke check failed' '' "    $path: $detail"
      die "The smoke check of $base$path failed: $detail."
    fi
    if [[ $verdict == inconclusive ]]; then
      result=inconclusive
      warn "The smoke check of $base$path is inconclusive: $detail."
    fi
  done
  set_output smoke "$result"
  add_to_summary "Smoke check: $result."
}
