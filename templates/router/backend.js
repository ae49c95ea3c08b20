// <@ notice @>
// Runs on each request for a backend, only to ask for the site's password.
import crypto from "crypto";

function handler(event) {
  return hasPassword(event.request) ? event.request : askForPassword();
}

<% include "password.js" %>

<% include "respond.js" %>
