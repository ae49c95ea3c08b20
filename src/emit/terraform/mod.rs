use crate::plan::{AccountRoot, Plan, Root};
pub fn root(_root: &Root) -> Vec<(String, String)> {
    Vec::new()
}
pub fn account(_root: &AccountRoot) -> Vec<(String, String)> {
    Vec::new()
}
pub fn modules(_plan: &Plan) -> Vec<(String, String)> {
    Vec::new()
}
