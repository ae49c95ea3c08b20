//! Seeded mutations of real inputs, held to the invariants.

use std::fs;

use fastrand::Rng;

use super::entries;
use crate::invariants;

const KEY: &[u8] = include_bytes!("../../tests/problems/keys/p256.pem");

/// Text that means something to one of the languages that Frontage reads or writes.
const HOSTILE: [&str; 22] = [
    "\\\"",
    "'",
    "\\n",
    "\\\\",
    "$(id)",
    "`id`",
    "$${x}",
    "%%{x}",
    "$${{ x }}",
    "*",
    "?",
    ":",
    "#",
    "/",
    "..",
    "é",
    " ",
    "-",
    "0",
    "%2F",
    "\u{2028}",
    "<@",
];

/// Drops, repeats or borrows a line, or puts hostile text into a string.
fn mutate(random: &mut Rng, text: &str, donors: &[&str]) -> String {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    for _ in 0..random.usize(1..=3) {
        let at = random.usize(..lines.len());
        let is_whole = |line: &str| line.matches(['{', '[']).count() == line.matches(['}', ']']).count();
        let (donor, hostile) = (random.choice(donors).unwrap(), random.choice(HOSTILE).unwrap());
        match random.u8(..8) {
            0..=2 if is_whole(&lines[at]) => lines[at].clear(),
            3 if is_whole(donor) => lines.insert(at, (*donor).to_owned()),
            4 => {
                let cut = lines[at].floor_char_boundary(random.usize(..=lines[at].len()));
                lines[at].insert_str(cut, hostile);
            }
            _ => {
                if let Some(end) = lines[at].rfind('"') {
                    lines[at].insert_str(end, hostile);
                }
            }
        }
    }
    lines.join("\n")
}

fn mutations(seed: u64, samples: &[String], count: usize, holds: impl Fn(&str) -> bool) {
    let mut random = Rng::with_seed(seed);
    let donors: Vec<&str> = samples.iter().flat_map(|sample| sample.lines()).collect();
    let mut valid = 0;
    for sample in samples.iter().cycle().take(count) {
        let text = mutate(&mut random, sample, &donors);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| holds(&text)));
        valid += usize::from(outcome.unwrap_or_else(|_| panic!("with this input:\n{text}")));
    }
    assert!(
        (count / 10..count).contains(&valid),
        "{valid} of {count} inputs were valid, so one side went untested"
    );
}

#[test]
fn any_manifest_is_refused_or_compiles_to_sound_files() {
    let folders = entries("examples").into_iter().chain(entries("tests/cases")).filter(|path| path.is_dir());
    let samples: Vec<_> =
        folders.map(|folder| fs::read_to_string(folder.join("site.hcl")).unwrap()).collect();
    mutations(1, &samples, 600, |text| invariants::manifest("site.hcl", text.as_bytes(), KEY));
}

#[test]
fn any_rule_file_is_refused_or_compiles_to_sound_files() {
    let seed = |name: &str| [fs::read_to_string(super::repository("fuzz/seeds").join(name)).unwrap()];
    mutations(2, &seed("redirects/rules"), 150, |text| invariants::redirects(text.as_bytes()));
    mutations(3, &seed("headers/rules"), 150, |text| invariants::headers(text.as_bytes()));
}
