# --- rollback ---------------------------------------------------------------------------------

# Writes target.json for the release to restore. After a run that stopped part of the way, that is
# the last complete one. The release that is undone leaves the history, so it never comes back.
choose_earlier_release() {
  local from=$1 live
  live=$(jq -r '.pending.subject // .releases[0].id // "none"' "$work/state.json")
  [[ -z $from || $from == "$live" ]] || die "The live release is $live, not $from. Nothing was changed."
  jq -c --arg live "$live" '(if .pending then .releases else .releases[1:] end) as $history
    | {release: $history[0], earlier: $history[1:], subject: $live, storage}' "$work/state.json" >"$work/history.json"
  release=$(jq -r '.release.id // ""' "$work/history.json")
  [[ -n $release ]] || die 'There is no earlier release to go back to. Nothing was changed.'

  say "Going back from release $live to $release"
  <@ aws.read_record @> --bucket "$bucket" --key ".frontage/releases/$release.json" "$work/record.json" >/dev/null ||
    die "Cannot read the record of release $release. Nothing was changed."
  jq -cn -L "$work" 'include "frontage";
    input as $rules | input as $history | input as $record
    | select($record.version == 1 and all($record.files | to_entries[];
        (.value.pack | matches("[0-9A-Za-z-]+")) and all(.key | split("/")[]; . != "" and . != "..")))
    | $history + {files: ($record.files | with_entries(select(.key | under_any($rules.reserved) | not)))}
    ' "$work/rules.json" "$work/history.json" "$work/record.json" >"$work/target.json" || true
  [[ -s $work/target.json ]] || die "The record of release $release is damaged. Nothing was changed."
}

# Gathers the files to upload from the release's packs into the folder $1.
unpack_uploads() {
  local pack packs filters=()
  packs=$(jq -r '[.uploads[].pack] | unique[]' "$work/changes.json")
  [[ -n $packs ]] || return 0
  for pack in $packs; do filters+=(--include "$pack.tar.gz"); done
  <@ aws.download_packs @> "s3://$bucket/.frontage/packs/" "$work/packs" --recursive --only-show-errors \
    --exclude '*' "${filters[@]}" || die "Cannot fetch the files of release $release. Nothing was changed."
  for pack in $packs; do
    mkdir -p "$work/packs/$pack"
    (cd "$work/packs/$pack" && tar -xmozf "../$pack.tar.gz") ||
      die "s3://$bucket/.frontage/packs/$pack.tar.gz is missing or damaged. Nothing was changed."
    jq -j --arg pack "$pack" '.uploads | to_entries[] | select(.value.pack == $pack) | "./\(.key)\u0000"' \
      "$work/changes.json" | copy_files "$work/packs/$pack" "$1"
  done
}

# The fingerprint is not compared: a way back must not wait for an apply.
rollback() {
  read_parameter
  read_bucket
  choose_earlier_release "$1"
  plan_changes
  unpack_uploads "$work/restored"
  stage_uploads "$work/restored"
  begin_changes
  apply_changes
<%- if aws.await_invalidation %>
  await_invalidation || warn 'Could not wait for the invalidation, so some edges may still serve the other release.'
<%- endif %>
  finish_changes
  set_output url "https://$host"
  set_output release "$release"
  report "Rolled back to release $release"
}
