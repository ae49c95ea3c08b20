//! Keeps a function within CloudFront's 10 KB, by moving its rules to the store.

use super::codes::ROUTER_LIMIT;
use super::row::Row;
use super::store;
use crate::diagnostic::Report;
use crate::plan::Root;

const FUNCTION_BYTES: usize = 10_000;

/// Past this many, testing each rule on every request takes much of the function's time.
const MOST_INLINE_RULES: usize = 64;

// The most that each part of the templates adds, without users' text. The tests hold them to it.
const ROUTING_BYTES: usize = 3000;
const RULES_BYTES: usize = 1900;
const STORE_BYTES: usize = 1900;
const MAINTENANCE_BYTES: usize = 650;
const PASSWORD_BYTES: usize = 950;
const SIGNED_BYTES: usize = 650;
const BUCKET_BYTES: usize = 2700;

/// The indentation, comma and line break around a table's row.
const ROW_BYTES: usize = 4;

pub fn place_rules(root: &mut Root, report: &mut Report) {
    let rules = &root.router.rules;
    let place = rules.first().map_or(root.declared.span, |rule| rule.span);
    let mut bytes = bytes_without_rules(root);
    if !rules.is_empty() {
        bytes += RULES_BYTES;
    }
    let mut inline: Vec<_> = rules.iter().take(MOST_INLINE_RULES).map(|rule| Row::new(rule, 0)).collect();
    let bytes_of = |rows: &[Row]| table_bytes(&rows.iter().map(Row::javascript).collect::<Vec<_>>());
    if inline.len() < rules.len() || (!rules.is_empty() && bytes + bytes_of(&inline) > FUNCTION_BYTES) {
        match store::pack(&rules.iter().map(|rule| &rule.value).collect::<Vec<_>>()) {
            Ok(packed) => {
                let probes: Vec<_> = packed.layout.probes.iter().map(super::probe_literal).collect();
                bytes += STORE_BYTES + table_bytes(&probes);
                inline = packed.oversized;
                root.router.layout = Some(packed.layout);
                root.router.store = Some(packed.keys);
            }
            Err(why) => return report.push(ROUTER_LIMIT.error(place, why.cause, why.fix)),
        }
    }
    let bucket_bytes = BUCKET_BYTES + table_bytes(&root.router.tables.bucket_behaviors);
    let bytes = (bytes + bytes_of(&inline)).max(bucket_bytes);
    if bytes > FUNCTION_BYTES {
        report.push(ROUTER_LIMIT.error(
            if inline.is_empty() { root.declared.span } else { place },
            format!("the site's function would take about {bytes} bytes, and CloudFront allows {FUNCTION_BYTES}"),
            "shorten what cannot move to the store: `files`, `redirect_from`, the behaviors ahead of a signed one, \
             and any rule of more than 900 bytes",
        ));
    }
    root.router.inline = inline;
}

fn table_bytes(rows: &[String]) -> usize {
    rows.iter().map(|row| row.len() + ROW_BYTES).sum()
}

fn bytes_without_rules(root: &Root) -> usize {
    let tables = &root.router.tables;
    let main = root.domains.as_ref().map_or(0, |domains| domains.main.len());
    let parts = [
        Some(ROUTING_BYTES + tables.files.len()),
        tables.redirected_hosts.as_ref().map(|hosts| hosts.len() + main),
        tables.preview_host.as_ref().map(String::len),
        root.maintenance.as_ref().map(|page| MAINTENANCE_BYTES + page.len()),
        root.basic_auth.map(|_| PASSWORD_BYTES + 2 * root.name.len()),
        tables.site_behaviors.first().map(|_| SIGNED_BYTES + table_bytes(&tables.site_behaviors)),
    ];
    parts.into_iter().flatten().sum()
}
