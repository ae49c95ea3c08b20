//! `frontage check`.

use std::path::Path;

use super::report::{Findings, Format};
use super::{Outcome, compile_command, count, guard, root_folders};
use crate::emit;
use crate::workspace::{Access, Survey, Workspace};

const EXAMPLES: &str = "\
Examples:
  frontage check
  frontage check --format github    in a workflow, to annotate the pull request";

/// Fail if generated files are stale, edited, missing or left over, or disagree with each other
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(arguments: &Arguments, manifest: Option<&Path>) -> Outcome {
    let workspace = Workspace::find(manifest)?;
    let _guard = guard(&workspace, Access::Read);
    let project = workspace.load()?;
    let findings = Findings::of(&workspace, &project);
    let Some(plan) = &project.plan else {
        return findings.print("check", arguments.format, "", ());
    };
    let files = emit::files(plan);
    let survey = Survey::take(&workspace.folder, &files, root_folders(plan))?;
    let drift = survey.drift(&compile_command(manifest));
    let success = format!("All {} are up to date.\n", count(files.len(), "generated file"));
    findings.problems(&drift).print("check", arguments.format, &success, ())
}
