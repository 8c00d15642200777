//! Ipopt's options file: a name and a value on each line, and comments after `#`.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::console::{self, printable};

/// The names and values in the file, in its order. Like Ipopt, this goes on without a missing one.
pub fn read(path: &Path, is_known: impl Fn(&str) -> bool) -> Result<Vec<(String, String)>> {
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            console::warn(format_args!("there is no options file {}", path.display()));
            return Ok(Vec::new());
        }
        bytes => bytes.with_context(|| format!("cannot read {}", path.display()))?,
    };
    let mut pairs = Vec::new();
    for (line, number) in ecc_model::decode_text(&bytes).lines().zip(1..) {
        let place = format!("{}, line {number}", path.display());
        let mut words = words(line).into_iter();
        while let Some(name) = words.next() {
            if !is_known(&name) {
                let name = printable(&name);
                bail!("{place}: there is no option {name}; `ecc-cli -=` lists the options");
            }
            let value = words.next().with_context(|| format!("{place}: {name} needs a value"))?;
            pairs.push((name, value));
        }
    }
    Ok(pairs)
}

/// The words before any comment. White space and `=` part them, except within double quotes.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quoted) = (Vec::new(), None::<String>, false);
    for c in line.chars() {
        match c {
            '"' => (quoted, _) = (!quoted, word.get_or_insert_default()),
            '#' if !quoted => break,
            _ if !quoted && (c.is_whitespace() || c == '=') => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}
