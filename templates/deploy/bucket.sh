# --- Reading the account ----------------------------------------------------------------------

# Terraform leaves the ids that are known only after an apply in this parameter.
read_parameter() {
  <@ aws.read_parameter @> --name "$parameter" --query Parameter.Value --output text >"$work/parameter.json" ||
    die "Cannot read the parameter $parameter in $region. Check that the credentials are for account $account and that $root was applied."
  {
    read -r applied_fingerprint && read -r distribution_id && read -r distribution_domain
  } < <(jq -r 'select(.version == 1) | .fingerprint, .distribution_id, .distribution_domain' "$work/parameter.json") ||
    die "The parameter $parameter is not in the form that this script reads. Run terraform apply in $root."
  host=${host:-$distribution_domain}
}

# Prints {key: {etag, size}} for the objects whose keys start with $1.
list_objects() {
  <@ aws.list_objects @> --bucket "$bucket" --prefix="$1" --query 'Contents[].[Key, ETag, Size]' |
    jq -cs --arg prefix "$prefix" '
      reduce (.[0] // [])[] as [$key, $etag, $size] ({}; .[$key | ltrimstr($prefix)] = {$etag, $size})'
}

# Writes state.json, which says what earlier deploys did. Takes further options for the request.
read_state() {
  <@ aws.read_state @> --bucket "$bucket" --key ".frontage/${prefix}state.json" "$@" "$work/state.json" >/dev/null ||
    die "Cannot read s3://$bucket/.frontage/${prefix}state.json. Either nothing was published, another deploy is running, or the bucket's old KMS key is gone (then delete .frontage/ and publish)."
  case $(jq -r '.version | numbers' "$work/state.json" 2>/dev/null) in
    1) ;;
    '') die "s3://$bucket/.frontage/${prefix}state.json is damaged. Restore an earlier version of it, or delete it to start a new history." ;;
    *) die "s3://$bucket/.frontage/${prefix}state.json was written by a newer Frontage. Upgrade, and run frontage compile." ;;
  esac
}

# Writes listing.json and the state.json of the same moment.
read_bucket() {
  list_objects "$prefix" >"$work/listing.json"
<%- if preview %>
  state_etag=$(list_objects ".frontage/${prefix}state.json" | jq -r '.[].etag')
<%- else %>
  state_etag=$(jq -r '.[".frontage/state.json"].etag // ""' "$work/listing.json")
<%- endif %>
  if [[ -n $state_etag ]]; then
    read_state --if-match "$state_etag"
  else
    echo '{"version": 1, "releases": [], "objects": {}}' >"$work/state.json"
  fi
}

# Replaces the state with the file $1, unless another deploy has written it since this one read it.
write_state() {
  local condition=(--if-none-match '*')
  [[ -z $state_etag ]] || condition=(--if-match "$state_etag")
  state_etag=$(<@ aws.write_state @> --bucket "$bucket" --key ".frontage/${prefix}state.json" --body "$1" \
    --content-type application/json "${condition[@]}" --query ETag --output text) ||
    die 'Cannot record this deploy. If a precondition failed, another deploy is running: let it end, then try again.'
}
