//! How a workflow builds the site.

use super::presets::Preset;
use crate::diagnostic::Report;
use crate::manifest::Site;

#[derive(Clone, Debug, PartialEq)]
pub struct Build {
    /// The folder to publish, relative to the manifest.
    pub output: String,
}

pub fn plan(site: &Site, _preset: Option<&Preset>, _report: &mut Report) -> Build {
    Build { output: site.build.or_empty().output.value().map_or("dist".to_owned(), ToString::to_string) }
}
