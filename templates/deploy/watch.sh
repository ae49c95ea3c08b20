# --- watch ------------------------------------------------------------------------------------

# Only an alarm that starts firing after the site changed counts: one that was firing before may
# be the very thing that this release fixes.
watch_alarms() {
  local since firing pause remaining=$watch_seconds
  read_state
  since=$(jq '.changed // 0' "$work/state.json")
  say "Watching the alarms for $watch_seconds seconds"
  while true; do
    # The two versions of the AWS CLI print a time as seconds or as text.
    firing=$(<@ aws.read_alarms @> --region us-east-1 --alarm-names <@ alarms @> |
      jq -r --argjson since "$since" '
        if .MetricAlarms == [] then error("the alarms do not exist; apply the root first") else . end
        | [.MetricAlarms[] | select(.StateValue == "ALARM")
          | select(.StateTransitionedTimestamp // .StateUpdatedTimestamp
            | if type == "number" then . >= $since else .[:19] >= ($since | todate[:19]) end)
          | .AlarmName] | join(", ")') || die 'Cannot read the alarms.'
    if [[ -n $firing ]]; then
      set_output watch failed
      add_to_summary '### An alarm fired after the deploy' '' "    $firing"
      die "Firing since this deploy: $firing."
    fi
    ((remaining > 0)) || break
    pause=$((remaining < 30 ? remaining : 30))
    sleep "$pause"
    remaining=$((remaining - pause))
  done
  set_output watch passed
  say 'No alarm started firing'
  add_to_summary "No alarm started firing within $watch_seconds seconds."
}
