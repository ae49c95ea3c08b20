// Takes Chromium through a list of steps, and prints what it saw after each.
// A step is a URL to open, "reload", or "click <selector>".
const { default: puppeteer } = require("puppeteer-core");

async function main([executablePath, ...steps]) {
  const browser = await puppeteer.launch({
    executablePath,
    pipe: true,
    args: ["--no-sandbox", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"],
  });
  try {
    const page = await browser.newPage();
    let statuses, failed;
    page.on("response", (response) => (statuses[new URL(response.url()).pathname] = response.status()));
    page.on("requestfailed", (request) => failed.push(request.url()));
    await page.evaluateOnNewDocument(() => {
      window.blocked = [];
      addEventListener("securitypolicyviolation", (event) => blocked.push(event.blockedURI));
    });
    const take = (step) => {
      if (step === "reload") return page.reload();
      if (!step.startsWith("click ")) return page.goto(step);
      return Promise.all([page.waitForNavigation(), page.click(step.slice("click ".length))]);
    };
    for (const step of steps) {
      [statuses, failed] = [{}, []];
      await take(step);
      const seen = await page.evaluate(async () => {
        await new Promise((resolve) => setTimeout(resolve, 50));
        const colour = getComputedStyle(document.body).color;
        return { url: location.href, title: document.title, text: document.body.innerText, colour, blocked };
      });
      console.log(JSON.stringify({ ...seen, statuses, failed }));
    }
  } finally {
    await browser.close();
  }
}

main(process.argv.slice(2));
