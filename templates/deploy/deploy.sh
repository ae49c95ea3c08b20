#!/usr/bin/env bash
# <@ notice @>
#
# Needs bash 3.2, the AWS CLI (1 or 2, from 2025 on), jq 1.6, curl and standard Unix tools.
# Run it without arguments for its commands.
set -euo pipefail

<% for setting in settings -%>
readonly <@ setting.name @>=<@ setting.value @>
<% endfor %>
usage() {
  cat <<'USAGE'
<%- if preview %>
Usage: deploy.sh publish NUMBER DIR   publish DIR as the preview of pull request NUMBER
       deploy.sh smoke NUMBER [URL]   check that the preview serves what was published
       deploy.sh remove NUMBER        remove the preview
       deploy.sh prune                remove every preview that has been forgotten
<%- else %>
Usage: deploy.sh publish DIR                publish the build in DIR
       deploy.sh smoke [URL]                check that the site serves the live release
       deploy.sh rollback [--from RELEASE]  restore the previous release (only if RELEASE is live)
<%- if aws.read_alarms %>
       deploy.sh watch                      wait, and fail if an alarm starts firing
<%- endif %>
<%- if aws.set_switch %>
       deploy.sh maintenance on|off         show or hide the maintenance page
<%- endif %>
<%- endif %>
USAGE
}

<% include "deploy/shell.sh" %>
<% include "deploy/build.sh" %>
<% include "deploy/bucket.sh" %>
<% include "deploy/converge.sh" %>
<% include "deploy/publish.sh" %>
<% include "deploy/smoke.sh" %>
<% if preview %><% include "deploy/preview.sh" %><% else %><% include "deploy/rollback.sh" %><% endif %>
<% if aws.read_alarms %><% include "deploy/watch.sh" %>
<% endif %><% if aws.set_switch %><% include "deploy/maintenance.sh" %>
<% endif -%>
<% include "deploy/rules.sh" %>
# --- Commands ---------------------------------------------------------------------------------

case "$#:$*" in
<%- if preview %>
  '3:publish '*) select_preview "$2"; prepare; publish "$3" ;;
  [23]':smoke '*) select_preview "$2"; prepare; smoke "${3:-}" ;;
  '2:remove '*) select_preview "$2"; prepare; remove ;;
  1:prune) prepare; prune ;;
<%- else %>
  '2:publish '*) prepare; publish "$2" ;;
  1:smoke | '2:smoke '*) prepare; smoke "${2:-}" ;;
  1:rollback | '3:rollback --from '?*) prepare; rollback "${3:-}" ;;
<%- if aws.read_alarms %>
  1:watch) prepare; watch_alarms ;;
<%- endif %>
<%- if aws.set_switch %>
  '2:maintenance on' | '2:maintenance off') prepare; switch_maintenance "$2" ;;
<%- endif %>
<%- endif %>
  1:help | 1:--help | 1:-h) usage ;;
  *) usage >&2; exit 2 ;;
esac
