//! CSV as spreadsheets save it: with any delimiter, rows above the headings, and local numbers.

use std::borrow::Cow;

use anyhow::{Context, Result, bail};
use csv::{ReaderBuilder, StringRecord, Trim};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// What locales put between groups of three digits, besides the point and the comma.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

/// A name as a cell that no spreadsheet takes for a formula, a number or a date.
pub fn as_text(name: &str) -> Cow<'_, str> {
    let is_plain = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if is_plain { name.into() } else { format!("'{name}").into() }
}

pub struct Sheet {
    headings: StringRecord,
    records: Vec<StringRecord>,
    /// The decimal mark, if the file leaves no doubt about it.
    decimal_mark: Option<char>,
}

impl Sheet {
    /// Finds the table whose headings include `required`. The columns in `numeric` reveal the
    /// decimal mark.
    pub fn parse(text: &str, required: &[&str], numeric: &[&str]) -> Result<Self> {
        for delimiter in DELIMITERS {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
            let mut records = builder.from_reader(text.as_bytes()).into_records().flatten();
            let has_all = |record: &_| required.iter().all(|name| column(record, name).is_some());
            if let Some(headings) = records.find(has_all) {
                let is_data = |r: &StringRecord| *r != headings && r.iter().any(|c| !c.is_empty());
                let records = records.filter(is_data).collect();
                let mut sheet = Self { headings, records, decimal_mark: None };
                sheet.check_widths()?;
                sheet.decimal_mark = sheet.find_decimal_mark(numeric);
                return Ok(sheet);
            }
        }
        bail!("it is neither JSON nor a table with the headings {}", required.join(" and "))
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.records.iter().map(|record| Row { sheet: self, record })
    }

    /// A cell beyond the headings means that a value was split, and would be misread.
    fn check_widths(&self) -> Result<()> {
        let spills =
            |row: &Row<'_>| row.record.iter().skip(self.headings.len()).any(|c| !c.is_empty());
        match self.rows().find(spills) {
            Some(row) => bail!(
                "line {} has more cells than there are headings; \
                 put quotes round a name or a number that holds the delimiter",
                row.line()
            ),
            None => Ok(()),
        }
    }

    /// The mark under which alone some numbers make sense, if no others contradict them.
    fn find_decimal_mark(&self, numeric: &[&str]) -> Option<char> {
        let rows = self.rows();
        let cells = rows.flat_map(|row| numeric.iter().filter_map(move |name| row.text(name)));
        let mut votes = cells.filter_map(|cell| match (parse(cell, '.'), parse(cell, ',')) {
            (Some(_), None) => Some('.'),
            (None, Some(_)) => Some(','),
            _ => None,
        });
        votes.next().filter(|&first| votes.all(|vote| vote == first))
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    sheet: &'a Sheet,
    record: &'a StringRecord,
}

impl<'a> Row<'a> {
    pub fn line(self) -> u64 {
        self.record.position().map_or(0, csv::Position::line)
    }

    /// The cell under `heading`, without the guard of [`as_text`]; `None` without such a column.
    pub fn text(self, heading: &str) -> Option<&'a str> {
        let cell = self.record.get(column(&self.sheet.headings, heading)?).unwrap_or_default();
        Some(cell.strip_prefix('\'').unwrap_or(cell))
    }

    /// The number under `heading`; `None` for an empty cell or without such a column.
    pub fn number(self, heading: &str) -> Result<Option<f64>> {
        let Some(cell) = self.text(heading).filter(|cell| !cell.is_empty()) else {
            return Ok(None);
        };
        let line = self.line();
        let number = match (parse(cell, '.'), parse(cell, ','), self.sheet.decimal_mark) {
            (_, number, Some(',')) => number,
            (Some(_), Some(_), None) if cell.contains(',') => bail!(
                "line {line}: {cell} may have a decimal comma or a thousands separator; \
                 write it with a decimal point and no separator"
            ),
            (with_point, with_comma, _) => with_point.or(with_comma),
        };
        number.map(Some).with_context(|| format!("line {line}: {cell:?} is not a finite number"))
    }
}

fn column(headings: &StringRecord, name: &str) -> Option<usize> {
    headings.iter().position(|heading| heading.eq_ignore_ascii_case(name))
}

/// Reads a number with the given decimal mark, whose whole part may be grouped in threes.
fn parse(cell: &str, decimal_mark: char) -> Option<f64> {
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-");
    let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
    let (whole, rest) =
        unsigned.split_at(unsigned.find([decimal_mark, 'e', 'E']).unwrap_or(unsigned.len()));
    let group_mark = whole.chars().find(|c| ".,".contains(*c) || GROUP_MARKS.contains(c));
    let groups: Vec<&str> = whole.split(|c| Some(c) == group_mark).collect();
    if let [first, others @ ..] = &groups[..]
        && !others.is_empty()
    {
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads || others.iter().any(|group| group.len() != 3) || rest.starts_with(['e', 'E']) {
            return None;
        }
    }
    let sign = &cell[..cell.len() - unsigned.len()];
    let plain = format!("{sign}{}{}", groups.concat(), rest.replacen(decimal_mark, ".", 1));
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Result<Vec<f64>> {
        let sheet = Sheet::parse(text, &["name", "value"], &["value"])?;
        sheet.rows().map(|row| Ok(row.number("value")?.unwrap())).collect()
    }

    #[test]
    fn one_clear_number_settles_the_doubtful_ones() {
        assert_eq!(values("name;value\na;1,234\nb;0,5\nc;1.234").unwrap(), [1.234, 0.5, 1234.0]);
        assert_eq!(
            values("name,value\na,\"1,234\"\nb,0.5\nc,1.234").unwrap(),
            [1234.0, 0.5, 1.234]
        );
        assert_eq!(
            values("name\tvalue\na\t\u{2212}1 234,5\nb\t1,5E-03").unwrap(),
            [-1234.5, 1.5e-3]
        );
        assert_eq!(values("name;value\na;1\u{a0}100,125").unwrap(), [1100.125]);
    }

    #[test]
    fn doubt_and_nonsense_name_their_line() {
        for (text, cause) in [
            ("name;value\na;1,234", "line 2: 1,234 may have a decimal comma"),
            ("name,value\na,1\nb,1,5", "line 3 has more cells"),
            ("name,value\na,1.2.3", "line 2: \"1.2.3\" is not"),
            ("name,value\na,inf", "line 2: \"inf\" is not"),
        ] {
            let message = values(text).unwrap_err().to_string();
            assert!(message.starts_with(cause), "{message}");
        }
    }
}
