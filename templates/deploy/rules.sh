# --- What the manifest says about files -------------------------------------------------------

# Each pattern is a regular expression for a whole path. In a list of rules the first match wins.
print_rules() {
  cat <<'JSON'
<@ rules @>
JSON
}

# Definitions that the jq programs below share.
print_library() {
  cat <<'JQ'
def matches($pattern): test("(?s)\\A(?:\($pattern))\\z");
def matches_any($patterns): $patterns != [] and matches($patterns | join("|"));
def under_any($prefixes): . as $key | any($prefixes[]; . as $prefix | $key | startswith($prefix));
def extension: split("/")[-1] | split(".") | if length > 1 then .[-1] | ascii_downcase else "" end;
def is_page: .type // "" | startswith("text/html");
def examples: (.[:3] | map(tojson) | join(", ")) + (if length > 3 then " and \(length - 3) more" else "" end);
def record_keys: ".frontage/releases/\(.id).json", ".frontage/packs/\(.packs | keys[]).tar.gz";
JQ
}
