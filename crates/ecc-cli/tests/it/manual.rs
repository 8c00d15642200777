//! The manual tells the truth.
//!
//! In a page's `sh` blocks, every line that calls the solver is run, in one folder with `examples/`.
//! A `text` block that comes next must be what the last of them printed. A block whose first line
//! is `# NAME.mod` is saved under that name.

use crate::sandbox::{Sandbox, repository};

const PAGES: [&str; 7] = [
    "README.md",
    "crates/ecc-cli/README.md",
    "docs/cli.md",
    "docs/cluster.md",
    "docs/integers.md",
    "docs/proofs.md",
    "docs/tutorial.md",
];

const CALLS: [&str; 2] = ["cargo run --release -- ", "ecc-cli "];

/// The lines of a summary whose numbers depend on the machine or on the path of the search.
const VARYING: [&str; 5] = ["bound", "search", "evidence", "violation", "point"];

fn page(path: &str) -> String {
    std::fs::read_to_string(repository().join(path)).unwrap().replace("\r\n", "\n")
}

#[test]
fn the_commands_succeed_and_print_what_is_shown() {
    for path in PAGES {
        let (sandbox, page) = (Sandbox::with_examples(), page(path));
        let (mut printed, mut commands) = (None, 0);
        for block in page.split("```").skip(1).step_by(2) {
            let (language, body) = block.split_once('\n').unwrap();
            if let Some(printed) = printed.take().filter(|_| language == "text") {
                assert_shown(body, printed, path);
            }
            let title = body.lines().next().and_then(|line| line.strip_prefix("# "));
            if let Some(name) = title.filter(|name| name.ends_with(".mod")) {
                sandbox.write(name, body);
            }
            for line in body.lines().filter(|_| language == "sh") {
                if let Some(call) = CALLS.iter().find_map(|call| line.strip_prefix(call)) {
                    let arguments = call.split('#').next().unwrap().replace('\'', "");
                    let is_infeasible = line.ends_with("# exits with 1");
                    printed = Some(sandbox.run(&arguments).exits(is_infeasible.into()).stdout);
                    commands += 1;
                }
            }
        }
        assert!(commands > 0, "{path} has no command to run");
    }
}

fn assert_shown(shown: &str, printed: String, path: &str) {
    let number = |word: &str| word.replace(',', "").trim_end_matches('i').parse::<f64>().ok();
    let same_line = |(a, b): (&str, &str)| {
        let varies = VARYING.iter().any(|label| a.starts_with(&format!("{label}  ")));
        let same_word = |(a, b): (&str, &str)| match number(a).zip(number(b)) {
            Some((a, b)) => varies || (a - b).abs() <= 1e-4 * a.abs().max(1.0),
            None => a == b,
        };
        let (a, b) = (a.split_whitespace(), b.split_whitespace());
        a.clone().count() == b.clone().count() && a.zip(b).all(same_word)
    };
    let (a, b) = (shown.lines(), printed.lines());
    let same = a.clone().count() == b.clone().count() && a.zip(b).all(same_line);
    assert!(same, "{path} shows\n{shown}\nbut the command prints\n{printed}");
}

#[test]
fn every_option_and_every_key_is_documented() {
    let (sandbox, page) = (Sandbox::new(), page("docs/cli.md"));
    for command in ["solve", "analyze", "merge", "check"] {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        let words = help.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(page.contains(&format!("`{option}")), "{command} {option}");
        }
    }
    for command in ["solve wells.mod", "analyze wells.mod"] {
        for key in sandbox.json(command).as_object().unwrap().keys() {
            assert!(page.contains(&format!("`{key}`")), "{command}: {key}");
        }
    }
}
