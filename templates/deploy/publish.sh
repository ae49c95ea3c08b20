# --- publish ----------------------------------------------------------------------------------

# Writes target.json for the build: the live release again if nothing differs, else a new one.
choose_release() {
  printf -v new_id %s-%04x%04x "$(date +%Y%m%dT%H%M%SZ)" "$RANDOM" "$RANDOM"
  jq -cn -L "$work" --arg id "$new_id" --arg digest "$(hash_input <"$work/files.json")" \
    --arg commit "${GITHUB_SHA:-}" --arg encryption "$encryption" 'include "frontage";
    input as $parameter | input as $state | input as $listing | input as $files
    | $state.releases[0] as $live
<%- if preview %>
    | (if $live.digest == $digest then $live else {$id, $digest, $commit, packs: {}} end) as $release
    | {$release, $files, earlier: []}
<%- else %>

    # A release keeps its bytes in packs, so that a rollback needs neither a build nor old versions.
    | ([$state.releases[].packs] | add // {} | with_entries(select($listing[".frontage/packs/\(.key).tar.gz"]))) as $stored
    | [$files | to_entries[] | $state.objects[.key] as $known
        | .value.pack = (if $known.sha256 == .value.sha256 and $stored[$known.pack // ""] then $known.pack else null end)] as $entries
    | def bytes: map(.value.size + 512) | add // 0;

    # A pack is shared with earlier releases while half of it is in use. Small ones are merged into
    # the new pack, so that their number grows only with the logarithm of the size of the site.
      def shared_packs:
        reduce ([$entries | group_by(.value.pack)[] | {id: .[0].value.pack, used: bytes}] | sort_by([.id != null, .used])[]) as $pack
          ({new: 0, shared: {}};
            if $pack.id == null or 2 * $pack.used < $stored[$pack.id] or $pack.used <= ([2 * .new, 262144] | max)
            then .new += $pack.used else .shared[$pack.id] = $stored[$pack.id] end)
        | .shared;

      if $live.digest == $digest and all($live | record_keys; $listing[.]) then
        {release: $live, files: ($entries | from_entries)}
      else
        shared_packs as $shared
        | [$entries[] | if $shared[.value.pack // ""] then . else .value.pack = $id end] as $entries
        | ([$entries[] | select(.value.pack == $id)] | bytes) as $new
        | {
            release: {$id, $digest, $commit, packs: ($shared + if $new > 0 then {($id): $new} else {} end)},
            files: ($entries | from_entries)
          }
      end
    | .earlier = [$state.releases[] | select(.digest != $digest)][:4]
<%- endif %>
    | .subject = .release.id
    | .storage = {$encryption, replica: $parameter.replica}
    | .differs = ($digest != $live.digest)
    ' "$work/parameter.json" "$work/state.json" "$work/listing.json" "$work/files.json" >"$work/target.json"
  read -r release differs < <(jq -r '"\(.release.id) \(.differs)"' "$work/target.json")
}
<%- if aws.upload_records %>

# Stores the new release's record, and its pack if it needs one.
record_release() {
  local dir=$1
  say "Recording release $release"
  mkdir -p "$work/records/releases" "$work/records/packs"
  jq -c '{version: 1} + .release + {files}' "$work/target.json" >"$work/records/releases/$release.json"
  jq -j '.release.id as $id | .files | to_entries[] | select(.value.pack == $id) | "./\(.key)\u0000"' \
    "$work/target.json" >"$work/packed"
  if [[ -s $work/packed ]]; then
    archive_files "$dir" <"$work/packed" | gzip -1 >"$work/records/packs/$release.tar.gz" ||
      die 'Cannot pack the release. The site was not touched.'
  fi
  <@ aws.upload_records @> "$work/records" "s3://$bucket/.frontage/" --recursive --only-show-errors ||
    die 'Cannot record the release. The site was not touched.'
}
<%- endif %>

publish() {
  local dir=$1
  [[ -d $dir ]] || die "$dir is not a folder. Build the site first, and name its output folder."
  [[ $dir == /* ]] || dir=./$dir
  say "Reading $1"
  read_build "$dir"
  review_build
<%- if hides_files %>
  review_redirects
<%- endif %>

  read_parameter
  [[ $applied_fingerprint == "$fingerprint" ]] ||
    die "Account $account is not set up as this script expects: its fingerprint is $applied_fingerprint, not $fingerprint. Run terraform apply in $root, then publish again."
  say "Comparing it with s3://$bucket/$prefix"
  read_bucket
  choose_release
  plan_changes
  set_output url "https://$host"
  set_output release "$release"
  if [[ $needed == false ]]; then
<%- if preview %>
    renew_preview
<%- endif %>
    set_output published false
    report "Nothing to change in release $release"
    return
  fi

  stage_uploads "$dir"
<%- if aws.upload_records %>
  if [[ $release == "$new_id" ]]; then record_release "$dir"; fi
<%- endif %>
  begin_changes
  set_output published "$differs"
  apply_changes
<%- if aws.await_invalidation %>
  await_invalidation
<%- endif %>
  finish_changes
  report "Published release $release"
}
