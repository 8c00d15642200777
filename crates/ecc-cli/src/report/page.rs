//! The page around the plots. All text passes through [`escape`].

use anyhow::Result;

use super::chart::Chart;
use crate::table::Table;

const STYLE: &str = include_str!("style.css");

pub struct Page {
    title: String,
    body: String,
}

impl Page {
    pub fn new(title: String) -> Self {
        Self { body: format!("<h1>{}</h1>\n", escape(&title)), title }
    }

    /// A heading over a grid of the tables and figures in `items`, if there are any.
    pub fn section(&mut self, heading: &str, items: impl IntoIterator<Item = Html>) {
        let items: String = items.into_iter().map(|item| item.0).collect();
        if !items.is_empty() {
            self.body += &format!("<h2>{}</h2>\n<section>\n{items}</section>\n", escape(heading));
        }
    }

    pub fn finish(self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{}\
             <footer>Written by ecc-cli {}</footer>\n</body>\n</html>\n",
            escape(&self.title),
            self.body,
            env!("CARGO_PKG_VERSION"),
        )
    }
}

/// Markup that is safe to put on a page.
pub struct Html(String);

impl Html {
    pub fn note(text: &str) -> Self {
        Self(format!("<p>{}</p>\n", escape(text)))
    }

    /// Nothing for a table without rows.
    pub fn table(table: &Table) -> Self {
        if table.rows.is_empty() {
            return Self(String::new());
        }
        let row = |tag: &str, cells: &[String]| {
            let cells = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let mut rows: String = table.rows.iter().map(|cells| row("td", cells)).collect();
        if table.omitted > 0 {
            rows += &row("td", &[format!("… and {} more", table.omitted)]);
        }
        Self(match &table.headings[..] {
            [] => format!("<div class=\"facts\"><table>\n{rows}</table></div>\n"),
            headings => format!("<div><table>\n{}{rows}</table></div>\n", row("th", headings)),
        })
    }

    pub fn figure(title: &str, caption: &str, chart: &Chart) -> Result<Self> {
        let (title, caption, svg) = (escape(title), escape(caption), chart.to_svg()?);
        let caption = format!("<figcaption>{caption}</figcaption>");
        Ok(Self(format!("<figure><h3>{title}</h3>\n{svg}{caption}</figure>\n")))
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
