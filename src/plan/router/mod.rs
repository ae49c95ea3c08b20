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
}

/// Fills `root.router`. Runs once the behaviors are settled, and may change `root.routing`.
pub fn plan(root: &mut Root, _site: &Site, _sources: &Sources, _report: &mut Report) {
    root.router.store = root.maintenance.as_ref().map(|_| BTreeMap::new());
}
