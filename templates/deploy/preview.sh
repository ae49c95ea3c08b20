# --- Previews ---------------------------------------------------------------------------------

select_preview() {
  if [[ $1 != [1-9]* || $1 == *[!0-9]* ]]; then
    annotate error "$(printf %q "$1") is not the number of a pull request."
    exit 2
  fi
  prefix=pr-$1/
  host=pr-$1.$domain
}

# A preview that is published again is not forgotten, even if its build is the same.
renew_preview() {
  jq -c --argjson now "$(date +%s)" 'select($now - .changed > 86400) | .changed = $now' \
    "$work/state.json" >"$work/renewed.json"
  [[ ! -s $work/renewed.json ]] || write_state "$work/renewed.json"
}

# The state goes last, so that prune finds whatever a killed run leaves behind.
remove_preview() {
  <@ aws.remove_folder @> "s3://$bucket/$prefix" --recursive --only-show-errors
  invalidate
  <@ aws.remove_folder @> "s3://$bucket/.frontage/$prefix" --recursive --only-show-errors
  say "Removed https://$host"
  add_to_summary "Removed the preview at https://$host."
}

remove() {
  read_parameter
  remove_preview
}

# A preview's age is that of its state, not of its files: an update leaves most of those alone.
prune() {
  local number numbers
  numbers=$(<@ aws.list_objects @> --bucket "$bucket" --prefix .frontage/ --query 'Contents[].[Key, LastModified]' |
    jq -r --argjson limit "$(($(date +%s) - keep_previews_seconds))" '
      (. // [])[] | select(.[1][:19] < ($limit | todate[:19]))
      | .[0] | capture("^\\.frontage/pr-(?<number>[1-9][0-9]*)/state\\.json$").number')
  if [[ -z $numbers ]]; then
    say "No preview is older than $((keep_previews_seconds / 86400)) days"
    return
  fi
  read_parameter
  for number in $numbers; do
    select_preview "$number"
    remove_preview
  done
}
