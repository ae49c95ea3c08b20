# --- Bringing the bucket to a release ---------------------------------------------------------
#
# Publish and rollback both write target.json, with:
#   release, files   the release to put live, and its files by key
#   earlier          the history to keep behind it
#   subject          the id of the release that this run publishes or undoes
#   storage          the bucket's encryption and replica, which reach only objects written afterwards
#
# The state names every write before it is made, and the very last request marks it complete. So a
# run that is killed at any point leaves the next one all that it needs.

# Writes changes.json, from the target, the state and what the bucket really holds.
plan_changes() {
  jq -cn -L "$work" --argjson now "$(date +%s)" --argjson keep "$keep_assets_seconds" 'include "frontage";
    input as $rules | input as $state | input as $listing | input as $target
    | ($state.pending.writes // {}) as $unconfirmed

    # An object is ours only while it has the ETag that our upload gave it.
    | def ours($key):
        $listing[$key] as $stored | $state.objects[$key] as $known | $unconfirmed[$key] as $write
        | if $stored == null or ($key | under_any($rules.reserved)) then empty
          elif $write and $stored.etag != $write.replaces and $stored.size == $write.size
            then $write + {etag: $stored.etag} | del(.replaces)
          elif $stored.etag != $known.etag then empty
          elif $write then $known + {cache: null}  # the write may have changed only the headers
          else $known end;
      def may_stay: .value.hashed and $now - (.value.superseded // $now) < $keep
        and ("/" + .key | matches_any($rules.exclude) | not);

      (reduce ($state.objects + $unconfirmed | keys[] | [., ours(.)] | select(.[1])) as [$key, $object] ({};
        .[$key] = ($object | if .superseded and $target.files[$key] then del(.superseded) else . end))) as $ours
    | [$ours | to_entries[] | select($target.files[.key] == null)] as $left
    | [$target.files | to_entries[]
        | select($target.storage != $state.storage
            or ($ours[.key] | {sha256, type, cache}) != (.value | {sha256, type, cache}))
        | .value.replaces = $listing[.key].etag] as $uploads
    | ([$target.release, $target.earlier[] | {(record_keys): true}] | add) as $needed
    | {
        ours: $ours,
        uploads: ($uploads | from_entries),
        kept: [$left[] | select(may_stay).key],
        deletions: ([$left[] | select(may_stay | not)] | sort_by(.value | is_page | not) | map(.key)),
        old_records: [$listing | keys[]
          | select(under_any([".frontage/releases/", ".frontage/packs/"]) and $needed[.] == null)],
        foreign: [$uploads[].key | select($listing[.] and $ours[.] == null)],
        rehashed: [$uploads[] | select(.value.hashed and $ours[.key].hashed and $ours[.key].sha256 != .value.sha256).key],
        unchanged: (($target.files | length) - ($uploads | length))
      }
    | .needed = ($state.pending != null or $target.release.id != $state.releases[0].id or .uploads != {} or .deletions != [])
    ' "$work/rules.json" "$work/state.json" "$work/listing.json" "$work/target.json" >"$work/changes.json"

  jq -r -L "$work" 'include "frontage";
    "\(.needed) \(.uploads | length) \(.unchanged) \(.kept | length) \(.deletions | length)",
    (.foreign | select(. != []) | "Replacing objects that no deploy uploaded: \(examples)."),
    (.rehashed | select(. != []) | "These are cached as immutable but changed under the same name, so browsers will keep the old bytes: \(examples).")
    ' "$work/changes.json" >"$work/counts"
  { read -r needed uploaded unchanged kept deleted; warn_each_line; } <"$work/counts"
}

# Copies the uploads from DIR into one folder for each set of headers, since that is what one AWS
# process can upload. Stage 1 is the hashed assets, 2 the other files and 3 the pages.
stage_uploads() {
  local dir=$1 stage count type cache path hash folder
  batch_stage=() batch_count=() batch_type=() batch_cache=()
  jq -j -L "$work" 'include "frontage";
    [.uploads | to_entries[] | .value + {key, stage: (.value | if .hashed then 1 elif is_page then 3 else 2 end)}]
    | group_by([.stage, .type, .cache]) | sort_by([.[0].stage, length])[]
    | .[0].stage, length, .[0].type, .[0].cache, (.[] | "./\(.key)", .sha256)
    | "\(.)\u0000"' "$work/changes.json" >"$work/batches"

  while read_fields stage count type cache; do
    folder=$work/batch-${#batch_stage[@]}
    batch_stage+=("$stage") batch_count+=("$count") batch_type+=("$type") batch_cache+=("$cache")
    while ((count-- > 0)); do
      read_fields path hash
      printf '%s\0' "$path"
      printf '%s\n' "$hash" >&3
    done >"$folder.paths" 3>"$folder.hashes"
    copy_files "$dir" "$folder" <"$folder.paths"
    [[ $(hash_files "$folder" <"$folder.paths") == "$(<"$folder.hashes")" ]] ||
      die "The $type files to upload are not those of the release: they changed during this run, or are damaged. The site was not touched."
  done <"$work/batches"
}

read_fields() {
  local LC_ALL=C name
  for name in "$@"; do IFS= read -r -d '' "${name?}" || return 1; done
}

count_up_to() { awk -v total="$1" 'NR % 500 == 0 { print "  " NR " of " total; fflush() }'; }

# Uploads one stage, four batches at a time, and returns only when all of it is in the bucket.
upload_stage() {
  local i running=() finished=0
  for ((i = 0; i < ${#batch_stage[@]}; i++)); do
    [[ ${batch_stage[i]} == "$1" ]] || continue
    if ((${#running[@]} - finished == 4)); then wait "${running[finished++]}"; fi
    say "Uploading $2: ${batch_count[i]} of type ${batch_type[i]%%;*}"
    <@ aws.upload_files @> "$work/batch-$i" "s3://$bucket/$prefix" --recursive --no-progress \
      --content-type="${batch_type[i]}" --cache-control="${batch_cache[i]}" > >(count_up_to "${batch_count[i]}") &
    running+=("$!")
  done
  while ((finished < ${#running[@]})); do wait "${running[finished++]}"; done
}

# Checks that every upload arrived, and writes the state to store once the rest is done.
confirm_uploads() {
  local common
  if ((uploaded > 0)); then
    common=$(jq -r '.uploads | keys | (first | explode) as $a | (last | explode) as $b
      | $a[:first(range($a | length) | select($a[.] != $b[.])) // ($a | length)] | implode' "$work/changes.json")
    list_objects "$prefix$common"
  else
    echo '{}'
  fi >"$work/arrived.json"

  jq -cn --argjson now "$(date +%s)" '
    input as $target | input as $changes | input as $arrived
    | def etag($key):
        if $changes.uploads[$key] == null then $changes.ours[$key].etag
        elif $arrived[$key].size == $changes.uploads[$key].size then $arrived[$key].etag
        else error("\($key | tojson) did not arrive in the bucket") end;
      {
        version: 1,
        changed: $now,
        storage: $target.storage,
        releases: ([$target.release] + $target.earlier),
        objects: ([
          ($target.files | to_entries[] | {key, value: (.value + {etag: etag(.key)})}),
          ($changes.kept[] | {key: ., value: ({superseded: $now} + $changes.ours[.])})
        ] | from_entries)
      }' "$work/target.json" "$work/changes.json" "$work/arrived.json" >"$work/complete.json"
}

# Pages go before the files that they use. S3 takes 1,000 keys a request.
delete_leftovers() {
  local request refused
  ((deleted == 0)) || say "Deleting files: $deleted"
  jq -ac --arg prefix "$prefix" '[$prefix + .deletions[]] + .old_records | . as $keys
    | range(0; length; 1000) | {Objects: [{Key: $keys[.:. + 1000][]}], Quiet: true}' "$work/changes.json" >"$work/deletions"
  while IFS= read -r request <&3; do
    printf '%s\n' "$request" >"$work/delete.json"
    refused=$(<@ aws.delete_objects @> --bucket "$bucket" --delete "file://$work/delete.json" |
      jq -r '.Errors[0] // empty | "\(.Key | tojson): \(.Message)"')
    [[ -z $refused ]] || die "Cannot delete $refused"
  done 3<"$work/deletions"
}

invalidate() {
  say "Invalidating /$prefix*"
  invalidation=$(<@ aws.invalidate @> --distribution-id "$distribution_id" --paths "/$prefix*" \
    --query Invalidation.Id --output text)
  say "Invalidation $invalidation has started"
}
<%- if aws.await_invalidation %>

await_invalidation() {
  say 'Waiting for it to reach every edge'
  <@ aws.await_invalidation @> --distribution-id "$distribution_id" --id "$invalidation"
}
<%- endif %>

# Records what is about to be written. From here on the site may change.
begin_changes() {
  jq -cn 'input as $state | input as $target | input as $changes
    | $state + {
        releases: ([$target.release | select(.id as $id | any($state.releases[]; .id == $id))] + $target.earlier),
        objects: $changes.ours,
        pending: {subject: $target.subject, writes: $changes.uploads}
      }' "$work/state.json" "$work/target.json" "$work/changes.json" >"$work/pending.json"
  write_state "$work/pending.json"
  unfinished='Stopped part of the way. Every page still finds its files. Run the command again to finish.'
}

apply_changes() {
  upload_stage 1 'hashed assets'
  upload_stage 2 files
  upload_stage 3 pages
  confirm_uploads
  delete_leftovers
  invalidate
}

finish_changes() {
  write_state "$work/complete.json"
  unfinished=''
}

report() {
  say "$1: $uploaded uploaded, $unchanged unchanged, $kept kept, $deleted deleted"
  say "https://$host"
  add_to_summary "### $1" '' '| Uploaded | Unchanged | Kept | Deleted | URL |' '|--:|--:|--:|--:|---|' \
    "| $uploaded | $unchanged | $kept | $deleted | https://$host |"
}
