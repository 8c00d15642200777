//! Whether the published crates may be used under MIT OR Apache-2.0 with all that they depend on.

use anyhow::{Result, ensure};
use spdx::{Expression, LicenseReq, ParseMode};

use crate::process::{cargo, output};

/// Permissive licences: none asks for more than a notice.
const ALLOWED: [&str; 7] =
    ["Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "BSL-1.0", "MIT", "Unicode-3.0", "Zlib"];

pub fn test() -> Result<()> {
    let tree = output(
        cargo()
            .args(["tree", "--locked", "--workspace", "--exclude", "xtask", "--target", "all"])
            .args(["--edges", "normal,build", "--prefix", "none", "--format", "{p}|{l}|"]),
    )?;
    let crates = tree.lines().filter_map(|line| line.rsplit_once('|')?.0.split_once('|'));
    let crates = std::collections::BTreeSet::from_iter(crates);
    let refused = Vec::from_iter(crates.iter().filter(|(_, licence)| !is_allowed(licence)));
    ensure!(!crates.is_empty(), "cargo tree listed no crates");
    ensure!(refused.is_empty(), "these crates have other licences: {refused:?}");
    println!("licences: all {} crates can be had under {}", crates.len(), ALLOWED.join(", "));
    Ok(())
}

fn is_allowed(licence: &str) -> bool {
    let listed = |term: &LicenseReq| term.license.id().is_some_and(|id| ALLOWED.contains(&id.name));
    Expression::parse_mode(licence, ParseMode::LAX).is_ok_and(|terms| terms.evaluate(listed))
}

#[cfg(test)]
mod tests {
    use super::is_allowed;

    #[test]
    fn copyleft_passes_only_as_one_choice_among_others() {
        assert!(is_allowed("MIT/Apache-2.0") && is_allowed("MIT OR LGPL-2.1-or-later"));
        assert!(!is_allowed("MIT AND GPL-3.0-only") && !is_allowed("EPL-2.0") && !is_allowed(""));
    }
}
