// A path has many spellings, which S3 takes for one key. This is the one that is compared.
function canonical(uri) {
  if (!uri.startsWith("/") || /%(2f|7f|[01])/i.test(uri)) return undefined;
  try {
    return encodeURI(decodeURIComponent(uri)).replace(/[?#]/g, encodeURIComponent);
  } catch (malformed) {
    return undefined;
  }
}

// CloudFront counts a longer URL as the function's own failure.
function isTooLong(request) {
  return request.uri.length + (request.rawQueryString() || "").length > 8190;
}
