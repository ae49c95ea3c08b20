//! The problems that redirect rules can have.

crate::diagnostic::declare_codes! {
    /// A redirect's source, target or status is malformed.
    INVALID_REDIRECT = "invalid-redirect";
    /// CloudFront cannot do what a redirect rule asks, or does it differently from Netlify.
    UNSUPPORTED_REDIRECT = "unsupported-redirect";
    /// No request can match a redirect rule.
    UNREACHABLE_REDIRECT = "unreachable-redirect";
    /// Redirects lead back to themselves.
    REDIRECT_LOOP = "redirect-loop";
    /// The router or its rules pass a limit of CloudFront Functions or of the KeyValueStore.
    ROUTER_LIMIT = "router-limit";
}
