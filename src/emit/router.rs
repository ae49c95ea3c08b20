//! The viewer-request functions.

use crate::plan::{EdgeFunction, Root};

pub fn function(_root: &Root, _function: EdgeFunction) -> String {
    String::new()
}
