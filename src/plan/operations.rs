//! The deploy as a list of AWS operations, from which both the script and the policy follow.

use super::Root;

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {}

pub fn of(_root: &Root) -> Vec<Operation> {
    Vec::new()
}
