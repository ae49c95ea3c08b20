# --- Messages and local tools -----------------------------------------------------------------

prefix=''       # the folder of the bucket that holds the site
host=$domain    # empty until read_parameter if the site has no name of its own
unfinished=''   # what to tell the user if this run stops now

say() { printf '%s\n' "$*"; }

annotate() {
  if [[ ${GITHUB_ACTIONS:-} == true ]]; then
    printf '::%s::%s\n' "$1" "${2//\%/%25}" >&2
  else
    printf '%s: %s\n' "$1" "$2" >&2
  fi
}

warn() { annotate warning "$*"; }
die() { annotate error "$*"; exit 1; }
warn_each_line() { local line; while IFS= read -r line; do warn "$line"; done; }
set_output() { printf '%s=%s\n' "$1" "$2" >>"${GITHUB_OUTPUT:-/dev/null}"; }
add_to_summary() { printf '%s\n' "$@" '' >>"${GITHUB_STEP_SUMMARY:-/dev/null}"; }

prepare() {
  local tool
  for tool in aws jq curl tar gzip find xargs awk; do
    command -v "$tool" >/dev/null || die "$tool is not installed."
  done

  # GNU and BSD tools differ in these three. The tar format is the one that keeps names as bytes.
  if command -v sha256sum >/dev/null; then sha256=(sha256sum); else sha256=(shasum -a 256); fi
  if stat -c %s / >/dev/null 2>&1; then size_of=(stat -L -c %s); else size_of=(stat -L -f %z); fi
  if [[ $(tar --version) == *bsdtar* ]]; then tar_format=gnutar; else tar_format=gnu; fi

  # The AWS CLI reads file names in the locale's encoding.
  [[ $(locale charmap 2>/dev/null) == UTF-8 ]] || export LC_ALL=C.UTF-8
  export AWS_REGION=$region AWS_DEFAULT_REGION=$region AWS_DEFAULT_OUTPUT=json AWS_PAGER=''
  export AWS_CLI_AUTO_PROMPT=off COPYFILE_DISABLE=1 TZ=UTC
  unset CDPATH

  work=$(mktemp -d "${TMPDIR:-/tmp}/frontage.XXXXXX")
  trap clean_up EXIT
  trap 'exit 130' INT
  trap 'exit 143' TERM
  work=$(cd "$work" && pwd)
  print_rules >"$work/rules.json"
  print_library >"$work/frontage.jq"
}

clean_up() {
  local status=$? job
  for job in $(jobs -p); do kill "$job" 2>/dev/null || true; done
  wait
  rm -rf "$work"
  [[ -z $unfinished ]] || annotate error "$unfinished"
  case $status in 0 | 130 | 143) exit "$status" ;; *) exit 1 ;; esac
}

# Each of these takes DIR, and on standard input NUL-terminated paths that start with "./".
hash_files() { (cd "$1" && xargs -0 "${sha256[@]}") | sed -n 's/^\\\{0,1\}\([0-9a-f]\{64\}\) .*/\1/p'; }
measure_files() { (cd "$1" && xargs -0 "${size_of[@]}"); }
archive_files() { (cd "$1" && tar -chf - --format "$tar_format" --null -T -); }
copy_files() { mkdir -p "$2" && archive_files "$1" | (cd "$2" && tar -xmof -); }

hash_input() { "${sha256[@]}" | cut -c 1-64; }
