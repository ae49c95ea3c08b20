const BEHAVIORS = [
<%- for row in behaviors %>
  <@ row @>,
<%- endfor %>
];

function behaviorOf(path) {
  const behavior = BEHAVIORS.find((row) => row[0].test(path));
  return behavior && behavior[1];
}
