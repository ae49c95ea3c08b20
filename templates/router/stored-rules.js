// Each probe cuts a text out of [path, host, ...segments]. Its hash names a key, and the rules in it.
const PROBES = [<@ layout.probes @>];

async function storedRules(host, path) {
  const bare = path.replace(/(.)\/$/, "$1");
  const pieces = [bare].concat((host + bare).split("/"));
  let rules = RULES.slice();
  for (let number = 0; number < PROBES.length; number++) {
    const hash = probe(number, pieces);
    let key = hash && "<@ layout.prefix @>-" + (parseInt(hash.slice(0, 7), 16) % <@ layout.buckets @>);
    while (key) {
      const value = await read(key, "json");
      // An apply is replacing the keys. No rule is safer than the wrong one.
      if (!value) return [];
      rules = rules.concat(value[hash.slice(7, 11)] || []);
      key = value.next;
    }
  }
  return rules.sort(byRank);
}

function probe(number, pieces) {
  const texts = PROBES[number].map((slice) => {
    const piece = pieces[slice[0] < 0 ? pieces.length + slice[0] : slice[0]];
    return piece && piece.slice(slice[1], slice[2]);
  });
  if (texts.includes(undefined)) return undefined;
  return crypto.createHash("sha256").update(number + " " + texts.join("/")).digest("hex");
}

function byRank(one, other) {
  return ((one[3] || {}).rank || 0) - ((other[3] || {}).rank || 0);
}
