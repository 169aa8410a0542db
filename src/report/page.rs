//! Writing HTML: text that stays text, and a page that needs no other file.

use super::{printable, printable_source};

fn entities(text: &str) -> String {
    let escapes = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    escapes.iter().fold(text.to_owned(), |text, (from, to)| text.replace(*from, to))
}

/// `text` as content or as a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    entities(&printable(text))
}

/// Source text as content.
pub(super) fn escape_source(text: &str) -> String {
    entities(&printable_source(text))
}

/// A whole page. Its policy lets a browser load nothing for it.
pub(crate) struct Page<'a> {
    /// Plain text.
    pub title: &'a str,
    pub style: &'static str,
    /// Without one, the policy forbids scripts.
    pub script: Option<&'static str>,
    /// HTML.
    pub body: &'a str,
}

impl Page<'_> {
    pub(crate) fn html(&self) -> String {
        let (title, style, body) = (escape(self.title), self.style, self.body);
        let scripts = if self.script.is_some() { "; script-src 'unsafe-inline'" } else { "" };
        let policy = format!("default-src 'none'; style-src 'unsafe-inline'{scripts}");
        let script = self.script.map(|code| format!("<script>\n{code}</script>\n"));
        let script = script.unwrap_or_default();
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}{script}</body>
</html>
"#
        )
    }
}
