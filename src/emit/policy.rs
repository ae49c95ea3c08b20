//! The deploy identity's IAM policy.

use crate::plan::Root;

pub fn deploy_policy(_root: &Root) -> String {
    "{}\n".to_owned()
}
