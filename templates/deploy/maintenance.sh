# --- maintenance ------------------------------------------------------------------------------

# The switch is a key that the router reads and that Terraform does not manage.
switch_maintenance() {
  local store_arn etag
  read_parameter
  store_arn=$(jq -r '.store_arn // ""' "$work/parameter.json")
  [[ -n $store_arn ]] || die "The maintenance switch does not exist yet. Run terraform apply in $root."

  # The store refuses session tokens from the global STS endpoint, which AWS CLI 1 may default to.
  export AWS_STS_REGIONAL_ENDPOINTS=regional
  etag=$(<@ aws.read_store @> --kvs-arn "$store_arn" --query ETag --output text) ||
    die 'Cannot read the key value store. With AWS CLI 1 this needs the Python package awscrt.'
  <@ aws.set_switch @> --kvs-arn "$store_arn" --if-match "$etag" --key maintenance --value "$1" >/dev/null ||
    die "Cannot turn maintenance $1."
  say "Maintenance is $1 for https://$host. Every edge follows within seconds."
  add_to_summary "Maintenance is $1 for https://$host."
}
