//! GitHub Actions workflows.

mod deploy;
mod review;
mod text;

pub use deploy::deploy;
pub use review::review;

use super::templates::Templates;
use crate::plan::Root;

const RUNNER: &str = "ubuntu-24.04";
const NOT_A_FORK: &str = "github.event.pull_request.head.repo.full_name == github.repository";

/// A part opens each of its lines with a line break, so it must not end with one.
macro_rules! templates {
    ($whole:literal with $($part:literal),*) => {
        Templates::new(&[
            ($whole, include_str!(concat!("../../../templates/workflow/", $whole, ".yml"))),
            $(($part, include_str!(concat!("../../../templates/workflow/parts/", $part, ".yml")).trim_ascii_end()),)*
        ])
    };
}

static DEPLOY: Templates = templates!("deploy" with
    "aws-job", "build", "checkout", "directory", "filters", "gates", "password", "setup", "sign-in",
    "smoke-job", "unpack");
static PREVIEW: Templates = templates!("preview" with
    "aws-job", "build", "checkout", "comment", "directory", "filters", "password", "setup", "sign-in",
    "smoke-job", "unpack");
static REVIEW: Templates = templates!("review" with "checkout", "comment");

/// The GitHub secret that holds one of a root's sensitive Terraform variables.
fn variable_secret(root: &Root, variable: &str) -> String {
    let name = format!("TF_{}__{}__{variable}", root.site, root.environment);
    name.replace('-', "_").to_ascii_uppercase()
}
