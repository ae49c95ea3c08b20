function respond(status, text) {
  const headers = { "content-type": { value: "text/plain; charset=utf-8" } };
  return { statusCode: status, headers: headers, body: { encoding: "text", data: text } };
}
