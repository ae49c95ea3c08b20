// Reads a list of simulations on each line, and answers with a line of decisions.
const readline = require("node:readline");
const { createRequire } = require("node:module");

const { runSimulation } = createRequire(`${process.env.JUDGES_NODE_MODULES}/`)(
  "@cloud-copilot/iam-simulate",
);

// Every OIDC provider has `sub` and `aud`, but the evaluator does not list them for GitHub. Policies
// and requests alike get the names that it lists for another provider.
function withListedKeys(text) {
  return text.replace(/token\.actions\.githubusercontent\.com:(sub|aud)"/g, 'accounts.google.com:$1"');
}

async function decide(simulation) {
  simulation.resourcePolicy ??= undefined;
  const response = await runSimulation(simulation, {});
  const results = response.results ?? [response.result];
  const ignored = results.flatMap((result) => result?.ignoredContextKeys ?? []);
  return { decision: response.overallResult, errors: response.errors, ignored };
}

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const answers = [];
    for (const simulation of JSON.parse(withListedKeys(line))) {
      answers.push(await decide(simulation));
    }
    console.log(JSON.stringify(answers));
  }
})();
