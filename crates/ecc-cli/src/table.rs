//! Tables that read the same on a terminal and in a report.

use std::fmt;

use crate::console::printable;

/// The most rows that a table shows, so that a summary fits a screen or two.
const MAX_ROWS: usize = 20;

/// Rows of text under optional headings.
pub struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many more rows there would be.
    pub omitted: usize,
}

impl Table {
    /// Labelled facts, with no headings.
    pub fn facts(facts: impl IntoIterator<Item = (&'static str, String)>) -> Self {
        Self::whole(&[], facts.into_iter().map(|(label, fact)| vec![label.to_owned(), fact]))
    }

    /// All of `rows`.
    pub fn whole(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        let clean = |row: Vec<String>| row.iter().map(|cell| printable(cell)).collect();
        let headings = headings.iter().map(|heading| printable(heading)).collect();
        Self { headings, rows: rows.into_iter().map(clean).collect(), omitted: 0 }
    }

    /// A row for each of the first few `items`.
    pub fn short<T>(
        headings: &[&str],
        items: impl IntoIterator<Item = T>,
        row: impl Fn(T) -> Vec<String>,
    ) -> Self {
        let mut items = items.into_iter().fuse();
        let table = Self::whole(headings, items.by_ref().take(MAX_ROWS).map(row));
        Self { omitted: items.count(), ..table }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || [&self.headings].into_iter().chain(&self.rows).filter(|l| !l.is_empty());
        let width = |column| lines().filter_map(|l| l.get(column)).map(width).max().unwrap_or(0);
        let widths: Vec<usize> = (0..lines().map(Vec::len).max().unwrap_or(0)).map(width).collect();
        for line in lines() {
            let padding = |(cell, &width): (&String, &usize)| {
                cell.clone() + &" ".repeat(width + 2 - self::width(cell))
            };
            writeln!(
                f,
                "{}",
                line.iter().zip(&widths).map(padding).collect::<String>().trim_end()
            )?;
        }
        match self.omitted {
            0 => Ok(()),
            omitted => writeln!(f, "... and {omitted} more"),
        }
    }
}

fn width(cell: impl AsRef<str>) -> usize {
    cell.as_ref().chars().count()
}

/// The tables that have rows, with an empty line between them.
pub fn render(tables: &[Table]) -> String {
    let filled = tables.iter().filter(|table| !table.rows.is_empty());
    filled.map(Table::to_string).collect::<Vec<_>>().join("\n")
}
