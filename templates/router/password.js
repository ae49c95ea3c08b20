// Any user name will do. Terraform fills in the hash, and no origin gets the password.
function hasPassword(request) {
  const basic = (request.headers.authorization || { value: "" }).value.match(/^basic +(\S+)$/i);
  const login = basic ? Buffer.from(basic[1], "base64").toString() : "";
  delete request.headers.authorization;
  const salted = login.replace(/^[^:]*/, <@ password.salt @>);
  return crypto.createHash("sha256").update(salted).digest("hex") === "<@ password.placeholder @>";
}

function askForPassword() {
  const response = respond(401, "This site asks for a password.");
  response.headers["www-authenticate"] = { value: <@ password.challenge @> };
  return response;
}
