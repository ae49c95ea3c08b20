//! `deploy.sh`.

use crate::plan::Root;

pub fn deploy_script(_root: &Root) -> String {
    String::new()
}
