//! The items of an `.nl` file, from text or from binary.

use std::ops::Range;

use crate::Error;
use crate::error::brief;
use crate::source::Source;
use crate::text::{DECIMAL_COMMA, is_comma_in_number, parse_number};

/// A stream of items, grouped in lines. Binary files have the same items and no line ends.
pub(super) trait Input {
    /// The character that opens a segment, an expression item or a bound; `None` at the end.
    fn letter(&mut self) -> Option<u8>;
    fn integer(&mut self) -> Result<i64, Error>;
    /// An integer that takes 16 bits in a binary file.
    fn short(&mut self) -> Result<i64, Error>;
    fn real(&mut self) -> Result<f64, Error>;
    fn name(&mut self) -> Result<String, Error>;
    fn end_line(&mut self) -> Result<(), Error>;
    /// Points `error` at the item read last.
    fn locate(&self, error: Error) -> Error;

    fn count(&mut self) -> Result<usize, Error> {
        let value = self.integer()?;
        usize::try_from(value).map_err(|_| Error::invalid(format!("{value} is negative")))
    }

    /// A number below `count` that selects one of `what`.
    fn index(&mut self, what: &str, count: usize) -> Result<usize, Error> {
        match self.count()? {
            index if index < count => Ok(index),
            index => Err(Error::invalid(format!(
                "there is no {what} {index}: the header declares {count}, numbered from 0"
            ))),
        }
    }
}

/// The error for a file that stops before `missing`.
pub(super) fn cut_short(missing: &str) -> Error {
    Error::invalid(format!("the file ends before {missing}"))
        .with_help("it is cut short; write or copy it again")
}

pub(super) struct TextInput<'a> {
    source: &'a Source,
    position: usize,
    last: Range<usize>,
}

impl<'a> TextInput<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, position: 0, last: 0..0 }
    }

    /// Whether the line has no more items.
    pub fn at_line_end(&mut self) -> bool {
        self.skip_while(|byte| byte != b'\n' && byte.is_ascii_whitespace());
        matches!(self.peek(), None | Some(b'\n' | b'#'))
    }

    fn peek(&self) -> Option<u8> {
        self.source.text.as_bytes().get(self.position).copied()
    }

    fn skip_while(&mut self, skip: impl Fn(u8) -> bool) {
        while self.peek().is_some_and(&skip) {
            self.position += 1;
        }
    }

    /// Moves past the line's comment, and any empty lines after it.
    fn skip_blank_lines(&mut self) {
        while self.at_line_end() && self.peek().is_some() {
            self.skip_while(|byte| byte != b'\n');
            self.skip_while(|byte| byte == b'\n');
        }
    }

    fn word(&mut self, expected: &str) -> Result<&'a str, Error> {
        let is_missing = self.at_line_end();
        let start = self.position;
        self.skip_while(|byte| byte != b'#' && !byte.is_ascii_whitespace());
        self.last = start..self.position;
        match self.source.text.get(self.last.clone()) {
            Some(word) if !is_missing => Ok(word),
            _ if self.peek().is_none() => Err(cut_short(expected)),
            _ => Err(Error::invalid(format!("expected {expected}"))),
        }
    }

    fn parse<T>(&mut self, expected: &str, parse: fn(&str) -> Option<T>) -> Result<T, Error> {
        let word = self.word(expected)?;
        parse(word).ok_or_else(|| {
            let error = Error::invalid(format!("expected {expected}, found `{}`", brief(word)));
            match word.find(',') {
                Some(at) if is_comma_in_number(word, at) => error.with_help(DECIMAL_COMMA),
                _ => error,
            }
        })
    }
}

impl Input for TextInput<'_> {
    fn letter(&mut self) -> Option<u8> {
        self.skip_blank_lines();
        self.last = self.position..self.position + 1;
        self.peek().inspect(|_| self.position += 1)
    }

    fn integer(&mut self) -> Result<i64, Error> {
        self.parse("an integer", |word| word.parse().ok())
    }

    fn short(&mut self) -> Result<i64, Error> {
        self.integer()
    }

    fn real(&mut self) -> Result<f64, Error> {
        self.parse("a number", parse_number)
    }

    fn name(&mut self) -> Result<String, Error> {
        self.word("a name").map(str::to_owned)
    }

    fn end_line(&mut self) -> Result<(), Error> {
        if !self.at_line_end() {
            return self.parse("the end of the line", |_| None);
        }
        self.skip_blank_lines();
        Ok(())
    }

    fn locate(&self, error: Error) -> Error {
        error.at(self.source, self.last.clone())
    }
}

pub(super) struct BinaryInput<'a> {
    name: &'a str,
    bytes: &'a [u8],
    position: usize,
    big_endian: bool,
}

impl<'a> BinaryInput<'a> {
    pub fn new(name: &'a str, bytes: &'a [u8], position: usize, big_endian: bool) -> Self {
        Self { name, bytes, position, big_endian }
    }

    /// The next number's bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let rest = &self.bytes[self.position..];
        let mut bytes = *rest.first_chunk::<N>().ok_or_else(|| cut_short("a number"))?;
        self.position += N;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl Input for BinaryInput<'_> {
    fn letter(&mut self) -> Option<u8> {
        self.bytes.get(self.position).copied().inspect(|_| self.position += 1)
    }

    fn integer(&mut self) -> Result<i64, Error> {
        Ok(i32::from_le_bytes(self.take()?).into())
    }

    fn short(&mut self) -> Result<i64, Error> {
        Ok(i16::from_le_bytes(self.take()?).into())
    }

    fn real(&mut self) -> Result<f64, Error> {
        let value = f64::from_le_bytes(self.take()?);
        if value.is_nan() { Err(Error::invalid("expected a number, found NaN")) } else { Ok(value) }
    }

    fn name(&mut self) -> Result<String, Error> {
        let length = self.count()?;
        let name = self.bytes[self.position..].get(..length).ok_or_else(|| cut_short("a name"))?;
        self.position += length;
        Ok(String::from_utf8_lossy(name).into_owned())
    }

    fn end_line(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn locate(&self, error: Error) -> Error {
        error.within(format_args!("{}, byte {}", self.name, self.position))
    }
}
