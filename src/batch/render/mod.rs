//! Tables in each format. A name is only ever text: each format escapes what it would act on.

mod data;
mod html;
mod markup;
mod plot;
mod table;
mod terminal;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(super) use data::{csv, json};
pub(super) use html::html;
pub(super) use markup::{latex, markdown};
pub(super) use table::{Cell, Heading, Table, Tone};
pub(super) use terminal::text;

/// How a report is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for a terminal
    #[default]
    #[value(alias = "table")]
    Text,
    /// One table, with bare numbers
    Csv,
    /// One object a line
    #[value(alias = "jsonl")]
    Json,
    /// Tables with pipes
    #[value(alias = "md")]
    Markdown,
    /// A tabular for each table, with booktabs rules
    #[value(alias = "tex")]
    Latex,
    /// One self-contained page, with plots
    Html,
}

impl Format {
    /// The format that the extension of `path` stands for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "htm" => Some(Self::Html),
            extension => clap::ValueEnum::from_str(extension, false).ok(),
        }
    }
}
