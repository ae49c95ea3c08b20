//! Defaults, presets, environments and AWS's rules. A plan that exists is valid. No IO.

pub mod actions;
pub mod build;
pub mod content_types;
pub mod gates;
mod model;
pub mod operations;
pub mod presets;
pub mod router;

pub use model::*;
