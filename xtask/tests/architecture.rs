//! The tables of `docs/architecture.md` against the manifests and the sources.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// For each crate, the crates of the workspace that it uses.
type Arrows = BTreeMap<String, BTreeSet<String>>;

const PAGE: &str = include_str!("../../docs/architecture.md");

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn cells(line: &str) -> Vec<String> {
    line.split('|').map(|cell| cell.trim().to_owned()).collect()
}

/// Reads the table with the column `Uses`, which names crates without their `ecc-`.
fn stated(page: &str) -> Arrows {
    let mut lines = page.lines().skip_while(|line| !line.starts_with("| Crate |"));
    let header = cells(lines.next().expect("the page has a table of crates"));
    let uses = header.iter().position(|cell| cell == "Uses").expect("it has a column `Uses`");

    let mut arrows = Arrows::new();
    for row in lines.skip(1).take_while(|line| line.starts_with('|')).map(cells) {
        let name = row[1].trim_matches('`');
        let used = row[uses].split(',').map(str::trim).filter(|used| !used.is_empty());
        let earlier = arrows.insert(name.to_owned(), used.map(|it| format!("ecc-{it}")).collect());
        assert!(earlier.is_none(), "{name} has two rows");
    }
    arrows
}

/// Asks cargo for the manifests. What only tests and examples use is no arrow.
fn actual(manifest: &str) -> Arrows {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version", "1"];
    let mut cargo = Command::new(env!("CARGO"));
    let output =
        cargo.args(arguments).arg("--manifest-path").arg(root().join(manifest)).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();

    let name = |item: &Value| item["name"].as_str().unwrap().to_owned();
    let is_arrow = |used: &&Value| used["path"].is_string() && used["kind"] != "dev";
    let arrows = metadata["packages"].as_array().unwrap().iter().map(|package| {
        let dependencies = package["dependencies"].as_array().unwrap();
        (name(package), dependencies.iter().filter(is_arrow).map(name).collect())
    });
    arrows.collect()
}

fn differences(stated: &Arrows, actual: &Arrows) -> Vec<String> {
    let facts = |arrows: &Arrows| {
        let mut facts = BTreeSet::new();
        for (name, uses) in arrows {
            facts.insert(format!("{name} exists"));
            facts.extend(uses.iter().map(|used| format!("{name} uses {used}")));
        }
        facts
    };
    let (stated, actual) = (facts(stated), facts(actual));
    let missing = actual.difference(&stated).map(|fact| format!("the table omits that {fact}"));
    let extra = stated.difference(&actual).map(|fact| format!("it is not true that {fact}"));
    missing.chain(extra).collect()
}

#[test]
fn the_table_of_crates_agrees_with_the_manifests() {
    let actual = ["Cargo.toml", "python/Cargo.toml"].into_iter().flat_map(actual).collect();
    let differences = differences(&stated(PAGE), &actual);
    assert!(differences.is_empty(), "in docs/architecture.md:\n{}", differences.join("\n"));
}

#[test]
fn missing_and_extra_crates_and_arrows_are_named() {
    let table = |rows: &str| stated(&format!("| Crate | Uses |\n|---|---|\n{rows}"));
    let stated = table("| `ecc-a` | |\n| `ecc-b` | a |\n| `ecc-c` | |");
    let actual = table("| `ecc-a` | d |\n| `ecc-b` | |\n| `ecc-d` | |");
    assert_eq!(
        differences(&stated, &actual),
        [
            "the table omits that ecc-a uses ecc-d",
            "the table omits that ecc-d exists",
            "it is not true that ecc-b uses ecc-a",
            "it is not true that ecc-c exists",
        ]
    );
}

/// The layer of each module of `ecc-solver`, from the table with that column.
fn layers() -> BTreeMap<String, u32> {
    let lines = PAGE.lines().skip_while(|line| !line.starts_with("| Layer |")).skip(2);
    let rows = lines.take_while(|line| line.starts_with('|')).map(cells);
    let name = |cell: &str| cell.trim_matches('`').trim_end_matches(".rs").replace('/', "");
    rows.map(|row| (name(&row[2]), row[1].parse().unwrap())).collect()
}

/// The code at `path` and below it, without its comments and tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text =
        if path.ends_with("tests.rs") { String::new() } else { fs::read_to_string(path).unwrap() };
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| [line, " "]).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The first name of each path in `code` that begins at the crate's root.
fn names_at_root(code: &str) -> Vec<&str> {
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list[..list.find('}').unwrap()].split(',').collect(),
        None => vec![rest],
    });
    paths.filter_map(|path| words(path).next()).collect()
}

#[test]
fn each_module_of_the_solver_uses_only_lower_layers() {
    let (source, layers) = (root().join("crates/ecc-solver/src"), layers());
    // A name that the root re-exports belongs to the module that it comes from.
    let lib = code(&source.join("lib.rs"));
    let exports =
        lib.split("pub use ").skip(1).map(|it| words(&it[..it.find(';').unwrap()]).collect());
    let exports: Vec<Vec<&str>> = exports.collect();
    let owner = |name: &str| match layers.contains_key(name) {
        true => name.to_owned(),
        false => exports.iter().find(|words| words.contains(&name)).expect(name)[0].to_owned(),
    };

    let (mut modules, mut faults) = (BTreeSet::new(), BTreeSet::new());
    for path in fs::read_dir(&source).unwrap().map(|entry| entry.unwrap().path()) {
        let module = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let Some(layer) = layers.get(&module) else {
            assert_eq!(module, "lib", "the table omits it");
            continue;
        };
        for used in names_at_root(&code(&path)).into_iter().map(owner) {
            if used != module && layers.get(&used).is_some_and(|it| it >= layer) {
                faults.insert(format!("{module} uses {used}"));
            }
        }
        modules.insert(module);
    }
    assert!(faults.is_empty(), "{faults:?}");
    assert!(modules.iter().eq(layers.keys()), "the table has a module that does not exist");
}

#[test]
fn paths_are_found_alone_and_in_lists() {
    assert_eq!(
        names_at_root("use crate::a::b; use crate::{C, d::e}; crate::F::new()"),
        ["a", "C", "d", "F"]
    );
}
