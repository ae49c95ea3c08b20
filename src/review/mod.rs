//! Reads files back to check their agreement, and explains the change between two plans.

pub mod agreement;
pub mod diff;
