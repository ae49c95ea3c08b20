// <@ notice @>
// Runs on each request for the site's bucket, before CloudFront looks in its cache.
<%- if store %>
import cf from "cloudfront";
<%- endif %>
<%- if password or layout %>
import crypto from "crypto";
<%- endif %>
<%- if store %>

const store = cf.kvs();
<%- endif %>
<%- if knows_files %>

// A file is never rewritten, so a missing one is a 404. Every other path is a page.
const EXTENSIONS = /\.(<@ extensions @>)$/i;
const FILES = <@ tables.files @>;
<%- endif %>
<%- if rules %>

// [from, to, status, options]. The first match wins, and {1} is its first capture.
const RULES = [
<%- for row in inline %>
  <@ row @>,
<%- endfor %>
<%- if inline %>
<% endif %>];
<%- endif %>
<%- if behaviors %>

// In CloudFront's order, each with the keys that must sign for it.
<% include "behaviors.js" %>
<%- endif %>

<% if store %>async <% endif %>function handler(event) {
  const request = event.request;
<%- if preflight %>
  // S3 would refuse a CORS preflight. The response headers policy completes this answer.
  if (request.method === "OPTIONS") return { statusCode: 204 };
<%- endif %>
<%- if knows_host %>
  const host = request.headers.host.value.toLowerCase().replace(/\.?(:\d*)?$/, "");
<%- endif %>
  const path = canonical(request.uri);
  if (!path || /\/\.\.?(\/|$)|^\/+\.frontage(\/|$)/.test(path)) return respond(404, "Not Found");
<%- if tables.preview_host %>
  const preview = host.match(<@ tables.preview_host @>);
  if (!preview) return respond(404, "Not Found");
<%- endif %>
<%- if tables.redirected_hosts %>
  if (<@ tables.redirected_hosts @>.test(host)) {
    return redirect(request, 301, <@ main_origin @> + path);
  }
<%- endif %>
  if (path.includes("//")) return redirect(request, 301, path.replace(/\/+/g, "/"));
<%- if password %>
  if (!hasPassword(request)) return askForPassword();
<%- endif %>
<%- if maintenance %>

  if (!isFile(path) || /\.html?$/i.test(path)) {
    const maintenance = await read(<@ maintenance_key @>, "string");
    if (maintenance === "on") return forward(request, <@ folder @><@ maintenance @>);
  }
<%- endif %>
<%- if rules %>
<% if layout %>
  const rules = await storedRules(host, path);
  const rule = firstMatch(rules, host, path);
<%- else %>
  const rule = firstMatch(RULES, host, path);
<%- endif %>
<%- if not other_statuses %>
  if (rule) return redirect(request, rule[2], <% if captures %>fill(rule, path)<% else %>rule[1]<% endif %>);
<%- else %>
  if (rule) {
<%- if 404 in statuses and not_found %>
    // S3 has no such object, so CloudFront answers with the site's 404 page.
    if (rule[2] === 404) return forward(request, <@ folder @><@ missing_key @>);
<%- elif 404 in statuses %>
    if (rule[2] === 404) return respond(404, "Not Found");
<%- endif %>
<%- if 410 in statuses %>
    if (rule[2] === 410) return respond(410, "Gone");
<%- endif %>
<%- if 200 in statuses and captures %>
    const target = fill(rule, path);
    if (rule[2] !== 200) return redirect(request, rule[2], target);
    if (target === rule[1]) return forward(request, <@ folder @>target);
    if (/\/\.\.?(\/|$)|^\/\.frontage(\/|$)/.test(target)) return respond(404, "Not Found");
    if (target !== path) return forward(request, <@ folder @>keyOf(target));
<%- elif 200 in statuses %>
    return rule[2] === 200 ? forward(request, <@ folder @>rule[1]) : redirect(request, rule[2], rule[1]);
<%- else %>
    return redirect(request, rule[2], <% if captures %>fill(rule, path)<% else %>rule[1]<% endif %>);
<%- endif %>
  }
<%- endif %>
<%- endif %>
<% if routing == "directory" %>
  // Without the slash, the page's relative links would miss.
  if (!path.endsWith("/") && !isFile(path)) return redirect(request, 301, path + "/");
<%- endif %>
  return forward(request, <@ folder @>keyOf(path));
}
<%- if knows_files %>

function isFile(path) {
  return path !== "/" && (EXTENSIONS.test(path) || FILES.test(path));
}
<%- endif %>

function keyOf(path) {
<%- if routing == "files" %>
  return path === "/" ? "/index.html" : path;
<%- elif routing == "spa" %>
  return isFile(path) ? path : "/index.html";
<%- else %>
  if (isFile(path)) return path;
  return path + (path.endsWith("/") ? "index.html" : "<% if routing == "html" %>.html<% else %>/index.html<% endif %>");
<%- endif %>
}

function forward(request, <% if folder %>folder, <% endif %>key) {
<%- if behaviors %>
  // CloudFront asked for a signature by the URL alone, whichever object it leads to.
  const needed = behaviorOf(key);
  if (needed && (behaviorOf(request.uri) !== needed || behaviorOf(canonical(request.uri)) !== needed)) {
    return respond(403, "Forbidden");
  }
<%- endif %>
  // S3 reads a plus sign as a space.
  request.uri = <% if folder %>"/" + folder + <% endif %>key.replace(/\+/g, "%2B");
  return isTooLong(request) ? respond(414, "URI Too Long") : request;
}

function redirect(request, status, location) {
  const query = request.rawQueryString();
  if (query) location = location.replace(/^[^#]*/, (url) => url + (url.includes("?") ? "&" : "?") + query);
  return { statusCode: status, headers: { location: { value: location } } };
}
<%- if rules %>

function firstMatch(rules, host, path) {
  return rules.find((rule) => {
    const options = rule[3] || {};
    if (options.host && options.host !== host) return false;
<%- if pages_only %>
    if (options.pages && isFile(path)) return false;
<%- endif %>
    return rule[0][0] === "/" ? path === rule[0] || path === rule[0] + "/" : path.match(rule[0]);
  });
}
<%- endif %>
<%- if captures %>

function fill(rule, path) {
  const target = rule[1].replace(/\{(&?)(\d+)\}/g, (gap, inQuery, number) => {
    const capture = path.match(rule[0])[number];
    return inQuery ? capture.replace(/[&+=]/g, encodeURIComponent) : capture;
  });
  // A browser would take "//" at the start for another host.
  return target.replace(/^\/[^?#]*/, (local) => local.replace(/\/+/g, "/"));
}
<%- endif %>
<%- if layout %>

<% include "stored-rules.js" %>
<%- endif %>
<%- if store %>

async function read(key, format) {
  try {
    const value = await store.get(key, { format: format });
    return value;
  } catch (missing) {
    return undefined;
  }
}
<%- endif %>
<%- if password %>

<% include "password.js" %>
<%- endif %>

<% include "paths.js" %>

<% include "respond.js" %>
