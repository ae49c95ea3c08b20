//! The GitHub actions that workflows use, and their pins.

use std::collections::BTreeMap;

use crate::diagnostic::Report;
use crate::manifest::Manifest;

/// Refs by action.
pub type Actions = BTreeMap<String, String>;

pub fn plan(manifest: &Manifest, _report: &mut Report) -> Actions {
    manifest.actions.or_empty().iter().map(|(action, pin)| (action.to_string(), pin.to_string())).collect()
}
