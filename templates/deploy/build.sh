# --- Reading a build --------------------------------------------------------------------------

# Prints where a symbolic link really leads, or fails if that is nowhere.
resolve_link() {
  local path=$1 target
  [[ -e $path ]] || return 1
  while [[ -L $path ]]; do
    target=$(readlink "$path")
    if [[ $target == /* ]]; then path=$target; else path=${path%/*}/$target; fi
  done
  if [[ -d $path ]]; then
    (cd -P "$path" && pwd)
  else
    (cd -P "${path%/*}/" && printf '%s\n' "${PWD%/}/${path##*/}")
  fi
}

leads_to_a_parent() {
  local parent=$1
  while [[ $parent == */* ]]; do
    parent=${parent%/*}
    if [[ $parent -ef $1 ]]; then return 0; fi
  done
  return 1
}

# Lists the files below a folder of the build, which is the working directory. A link counts only
# if it stays inside the build and is no way round the ban on secrets.
list_files() {
  local link target
  find -H "$1" -name .git -prune -o -type f -print0 || return 1
  find -H "$1" -name .git -prune -o -type l -print0 | while IFS= read -r -d '' link; do
    if ! target=$(resolve_link "$link") || [[ $target/ != "$PWD"/* ]]; then
      warn "Not published: the link $(printf %q "${link#./}") leads to nothing inside the build."
    elif [[ ${target#"$PWD"}/ == */.git/* || ${target#"$PWD"} == */.env* ||
      ${target#"$PWD"}/ == */.terraform/* || ${target##*/} =~ \.tf(state|vars|plan)(\.|$) ]]; then
      warn "Not published: the link $(printf %q "${link#./}") leads to .git, .env or Terraform's secrets."
    elif [[ -f $link ]]; then
      printf '%s\0' "$link"
    elif [[ -d $link ]] && ! leads_to_a_parent "$link"; then
      list_files "$link" || return 1
    fi
  done
}

# Writes files.json: each key to publish, with its hash, size and headers.
read_build() {
  local dir=$1 problem
  (cd -P "$dir" && list_files .) >"$work/found" || die "Cannot read every folder in $dir."
  jq -L "$work" --rawfile found "$work/found" 'include "frontage";
    . as $rules
    | [$found | split("\u0000")[] | .[2:] | select(. != "" and ("/" + . | matches_any($rules.exclude) | not))]
    | sort
    | {keys: map(select(under_any($rules.reserved) | not)), reserved: map(select(under_any($rules.reserved)))}
    ' "$work/rules.json" >"$work/names.json"

  problem=$(jq -r -L "$work" --arg dir "$dir" --arg entry "$entry_page" --arg prefix "$prefix" 'include "frontage";
    (.keys | map(select(test("[\\x01-\\x08\\x0b\\x0c\\x0e-\\x1f\ufffd]") or ($prefix + . | utf8bytelength) > 1024))) as $bad
    | if .keys == [] then "\($dir) has no files to publish. Did the build run?"
      elif $entry != "" and all(.keys[]; . != $entry) then "\($dir) has no \($entry). Is it the output folder of the build?"
      elif $bad != [] then "S3 needs names in UTF-8, of at most 1,024 bytes and without control characters. Rename or exclude \($bad | examples)."
      else empty end' "$work/names.json")
  [[ -z $problem ]] || die "$problem"

  jq -j '.keys[] | "./\(.)\u0000"' "$work/names.json" >"$work/paths"
  hash_files "$dir" <"$work/paths" >"$work/hashes" || die "Cannot read every file in $dir."
  measure_files "$dir" <"$work/paths" >"$work/sizes"
  jq -cn -L "$work" --rawfile hashes "$work/hashes" --slurpfile sizes "$work/sizes" 'include "frontage";
    input as $rules | input.keys as $keys | ($hashes | split("\n")[:-1]) as $hashes
    | if ($hashes | length) != ($keys | length) then error("a file was not hashed") else . end
    | [range($keys | length) as $i | ("/" + $keys[$i]) as $path
        | first($rules.cache[] | select(.pattern as $pattern | $path | matches($pattern))) as $rule
        | {($keys[$i]): {
            sha256: $hashes[$i],
            size: $sizes[$i],
            type: ($rules.types_by_path[$path] // $rules.types[$path | extension] // $rules.default_type),
            cache: $rule.cache,
            hashed: $rule.hashed
          }}]
    | add
    ' "$work/rules.json" "$work/names.json" >"$work/files.json"
}

# Warns of files that would be published but that visitors would not find.
review_build() {
  jq -nr -L "$work" --arg routing "$routing" 'include "frontage";
    input as $rules | input as $names | input as $files
    | def found(message): select(. != []) | message;
      [$names.keys[] | select("/" + . | matches_any($rules.files) | not)] as $routed

    # Error pages and proofs of ownership are asked for by their full names.
    | ([$routed[] | select(endswith(".html") and (matches("(.*/)?([0-9]{3}|google[0-9a-f]+)\\.html") | not))]
        - [$rules.pages[]]) as $pages
    | [$pages[] | select(endswith("/index.html"))] as $folders
    | [$pages[] | select("/" + . | endswith("/index.html") | not)] as $flat
    | ($rules.pages | to_entries[] | select($files[.value] == null)
        | "The \(.key) page, \(.value), is not in the build."),
      ($names.reserved
        | found("Not published, as these paths belong to the release records or to an uploader: \(examples).")),
      (select($routing == "directory") | [$flat[] | select($files[.[:-5] + "/index.html"] == null)]
        | found("With routing = \"directory\", \("/" + .[0][:-5] | tojson) would be a 404. If links leave out .html, use routing = \"html\" for \(examples).")),
      (select($routing == "html" and $flat == []) | $folders
        | found("With routing = \"html\", \("/" + .[0][:-11] | tojson) would be a 404. Use routing = \"directory\" for \(examples).")),
      (select($routing == "spa") | $folders + $flat
        | found("With routing = \"spa\", every page is /index.html, so these are served only by their full names: \(examples).")),
      (select($routing == "files") | $folders
        | found("With routing = \"files\", \("/" + .[0][:-10] | tojson) would be a 404. Use routing = \"directory\" for \(examples).")),
      (select($routing != "files") | [$routed[] | select($rules.types[extension] == null)]
        | found("These have no known extension, so their URLs are taken for pages. Add them to the `files` setting: \(examples)."))
    ' "$work/rules.json" "$work/names.json" "$work/files.json" | warn_each_line
}
<%- if hides_files %>

# Netlify skips a rule without "!" where a file exists. CloudFront cannot see whether one does.
# There may be thousands of rules, so they are looked up by the text that their paths start with.
review_redirects() {
  jq -nr -L "$work" 'include "frontage";
    input as $rules | input.keys as $keys
    | (reduce $rules.hiding[] as $rule ({}; .[$rule.start // $rule.paths[]] += [$rule])) as $by_start
    | ([$by_start | keys[] | length] | unique) as $lengths
    | [([$keys[] | "/" + .] - $rules.real_files)[] as $path
        | first($by_start[$path[:$lengths[]]] // empty | .[]
            | select(. as $rule | $path | if $rule.paths then IN($rule.paths[]) else matches($rule.pattern) end))
        | {rule, $path}]
    | group_by(.rule)[]
    | "The rule \(.[0].rule) hides files that Netlify would serve: \(map(.path) | examples). Narrow it, or add `!` to its status if that is meant."
    ' "$work/rules.json" "$work/names.json" | warn_each_line
}
<%- endif %>
