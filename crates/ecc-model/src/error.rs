//! Errors that point at their cause.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::source::Source;

/// How much of a line is quoted on either side of the cause, in bytes. Generated models can be
/// one line of many megabytes.
const QUOTED_CONTEXT: usize = 400;

/// The broad reason why a model was not loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read.
    Io,
    /// The input is malformed, incomplete or contradicts itself.
    Invalid,
    /// The input is valid, but uses something that a continuous solver cannot honour.
    Unsupported,
    /// The input is past one of the [`limits`](crate::limits).
    Limit,
}

/// A place in a text file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file, as it was named to the loader.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The character in that line, counted from 1.
    pub column: usize,
}

/// Why a model was not loaded.
///
/// It displays as a compiler's message would, over several lines and starting with `error: `.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    quote: Option<Quote>,
}

#[derive(Clone, Debug)]
struct Quote {
    location: Location,
    /// The line, or the part of it around the cause.
    text: String,
    cause: Range<usize>,
    starts_line: bool,
}

impl Error {
    /// The broad reason.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in one line, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// A hint at the remedy.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The place of the cause, if it lies in a text file.
    pub fn location(&self) -> Option<&Location> {
        self.0.quote.as_ref().map(|quote| &quote.location)
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), help: None, quote: None }))
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    /// The error for more of `what` than `limit`.
    pub(crate) fn too_many(what: &str, limit: impl fmt::Display) -> Self {
        Self::limit(format!("the model is past the limit of {limit} {what}"))
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Names a place that cannot be quoted.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    /// Points at the bytes `cause` of `source`.
    pub(crate) fn at(mut self, source: &Source, cause: Range<usize>) -> Self {
        let text = &source.text;
        // A cause at the very end is shown after the last word, not on an empty line.
        let start = text.floor_char_boundary(cause.start.min(text.trim_end().len()));
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let from = text.floor_char_boundary(start.saturating_sub(QUOTED_CONTEXT)).max(line_start);
        let to = text.floor_char_boundary(start + QUOTED_CONTEXT).min(line_end);
        let end = text.floor_char_boundary(cause.end).clamp(start, to);
        let location = Location {
            file: source.name.clone(),
            line: text[..start].bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: text[line_start..start].chars().count() + 1,
        };
        self.0.quote = Some(Quote {
            location,
            text: text[from..to].to_owned(),
            cause: start - from..end - from,
            starts_line: from == line_start,
        });
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, help, quote, .. } = &*self.0;
        let mut group = annotate_snippets::Group::with_title(Level::ERROR.primary_title(message));
        if let Some(Quote { location, text, cause, starts_line }) = quote {
            let Location { file, line, column } = location;
            let snippet = Snippet::source(text)
                .line_start(*line)
                .annotation(AnnotationKind::Primary.span(cause.clone()));
            group = if *starts_line {
                group.element(snippet.path(file))
            } else {
                // The renderer would count the column from the start of the excerpt.
                let origin = annotate_snippets::Origin::path(file).line(*line).char_column(*column);
                group.element(origin).element(snippet)
            };
        }
        if let Some(help) = help {
            group = group.element(Level::HELP.message(help));
        }
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Error {}

/// `word`, cut short if it is too long to read in a message.
pub(crate) fn brief(word: &str) -> String {
    const LONGEST: usize = 60;
    match word.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &word[..end]),
        None => word.to_owned(),
    }
}
