//! GitHub Actions workflows.

use crate::plan::{Plan, Root};

pub fn deploy(_plan: &Plan, _root: &Root) -> String {
    String::new()
}

/// The review workflow's path and text.
pub fn review(_plan: &Plan) -> Option<(String, String)> {
    None
}
