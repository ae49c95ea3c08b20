//! Checks that must pass before a deploy.

use crate::diagnostic::Report;
use crate::manifest::Site;

#[derive(Clone, Debug, PartialEq)]
pub struct Gate {
    pub name: String,
}

pub fn plan(site: &Site, _report: &mut Report) -> Vec<Gate> {
    site.gate.or_empty().iter().map(|(name, _)| Gate { name: name.to_string() }).collect()
}
