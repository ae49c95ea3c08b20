//! What the viewer-request functions do.

use std::collections::BTreeMap;

use super::Root;
use crate::diagnostic::Report;
use crate::manifest::Site;
use crate::source::Sources;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Router {
    /// The keys that Terraform puts in the router's KeyValueStore, if it has one.
    pub store: Option<BTreeMap<String, String>>,
    /// The unforced rules of `_redirects`, which Netlify skips where a file exists and CloudFront cannot.
    pub hiding: Vec<Hiding>,
    /// The files that forced self-rewrites declare, as `/<key>`. No rule hides them.
    pub real_files: Vec<String>,
}

/// A rule that may hide files of a build.
#[derive(Clone, Debug, PartialEq)]
pub struct Hiding {
    /// The rule and its place, such as `/old/* /new/:splat 301 (_redirects:3)`.
    pub rule: String,
    pub keys: HiddenKeys,
}

/// Objects, as `/<key>` and not percent-encoded.
#[derive(Clone, Debug, PartialEq)]
pub enum HiddenKeys {
    Exactly(Vec<String>),
    /// Every match of the regular expression starts with `prefix`, which is much cheaper to test.
    Matching {
        prefix: String,
        regex: String,
    },
}

impl Router {
    /// Whether a rule serves one path's object at another path.
    pub fn rewrites(&self) -> bool {
        false
    }
}

/// Fills `root.router`. Runs once the behaviors are settled, and may change `root.routing`.
pub fn plan(root: &mut Root, _site: &Site, _sources: &Sources, _report: &mut Report) {
    root.router.store = root.maintenance.as_ref().map(|_| BTreeMap::new());
}
