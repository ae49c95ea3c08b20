//! What each framework needs, as rows of a table.

use crate::manifest::values::{Framework, Routing};

pub struct Preset {
    pub framework: Framework,
    pub routing: Routing,
    pub not_found: Option<&'static str>,
    /// Patterns under which every file's name holds a hash of its content.
    pub hashed: &'static [&'static str],
}

const PRESETS: &[Preset] = &[
    Preset {
        framework: Framework::Astro,
        routing: Routing::Directory,
        not_found: Some("/404.html"),
        hashed: &["/_astro/*"],
    },
    Preset { framework: Framework::Vite, routing: Routing::Spa, not_found: None, hashed: &["/assets/*"] },
];

pub fn of(framework: Framework) -> Option<&'static Preset> {
    PRESETS.iter().find(|preset| preset.framework == framework)
}
