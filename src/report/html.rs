//! One self-contained page: each file's source, with its alarms and invariants on each line.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Write};

use super::CheckReport;
use super::alarm::{Finding, danger};
use super::invariants::LineInvariant;
use super::page::{Page, escape, escape_source};
use crate::analysis::{Certainty, Status};
use crate::program::{Check, Error};

const STYLE: &str = include_str!("html.css");

/// The most characters in an invariant that is shown whole at first.
const MAX_UNFOLDED: usize = 56;

/// A page for any number of files. It has no script, and loads nothing.
#[derive(Clone, Debug, Default)]
pub struct HtmlPage {
    /// Each file's name, and its summary as HTML.
    files: Vec<(String, String)>,
    sections: String,
}

/// A status as the page spells it, and as its style sheet does.
fn name(status: Status) -> &'static str {
    match status {
        Status::Unreachable => "unreachable",
        Status::Proved => "proved",
        Status::Alarm => "alarm",
    }
}

fn badge(certainty: Certainty) -> String {
    format!(r#"<span class="badge {certainty}">{certainty}</span>"#)
}

/// A clause as content, with what is between backquotes as code.
fn with_code(clause: &str) -> String {
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => escape(part),
        _ => format!("<code>{}</code>", escape(part)),
    };
    clause.split('`').enumerate().map(part).collect()
}

/// A line of source, where each character is marked by the worst of the checks that cover it.
fn marked(line: &str, checks: &[(&Check, Status)]) -> String {
    let mut characters: Vec<_> = line.chars().map(|character| (character, None)).collect();
    for (check, status) in checks {
        let covered = characters.iter_mut().skip(check.span.column.saturating_sub(1) as usize);
        for (_, mark) in covered.take(check.span.length.max(1) as usize) {
            *mark = Some((*status, check.kind)).max(*mark);
        }
    }
    let run = |run: &[(char, _)]| {
        let text: String = run.iter().map(|entry| entry.0).collect();
        match run[0].1 {
            None => escape_source(&text),
            Some((status, kind)) => {
                let (status, text) = (name(status), escape_source(&text));
                format!(r#"<mark class="{status}" title="{kind}: {status}">{text}</mark>"#)
            }
        }
    };
    characters.chunk_by(|a, b| a.1 == b.1).map(run).collect()
}

/// An invariant on one line, which unfolds if it is long. What did not hold `before` comes first.
fn facts(parts: &[String], before: &[String]) -> String {
    let (old, new): (Vec<_>, Vec<_>) = parts.iter().partition(|part| before.contains(part));
    let new = new.into_iter().map(|part| format!("<b>{}</b>", escape(part)));
    let all: Vec<String> = new.chain(old.into_iter().map(|p| escape(p))).collect();
    match parts.iter().map(|part| part.len() + 2).sum() {
        0 => "any state".into(),
        1..=MAX_UNFOLDED => all.join(", "),
        _ => format!("<details><summary>{}</summary></details>", all.join(", ")),
    }
}

/// The part of the page for one file.
struct Section<'a> {
    /// What the identifiers of its lines start with.
    id: &'a str,
    report: &'a CheckReport<'a>,
    findings: &'a [Finding<'a>],
}

impl Section<'_> {
    /// The identifier of a line of one of the program's inputs.
    fn anchor(&self, file: u32, line: u32) -> String {
        if file == 0 { format!("{}-{line}", self.id) } else { format!("{}-{file}-{line}", self.id) }
    }

    /// What is known of an alarm, to go under its line.
    fn explanation(&self, finding: &Finding) -> String {
        let details = self.report.details(finding);
        let details =
            String::from_iter(details.iter().map(|it| format!("<li>{}</li>", with_code(it))));
        let details = if details.is_empty() { details } else { format!("<ul>{details}</ul>") };
        let (certainty, danger) = (finding.alarm.certainty, danger(finding.check.kind));
        format!(
            r#"<div class="finding">{} {danger}: {}{details}</div>"#,
            badge(certainty),
            finding.verdict()
        )
    }

    /// Each alarm, with a link to its line. One in a header shows that line instead.
    fn alarms(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"<ul class="alarms">"#)?;
        for finding in self.findings {
            let (program, Check { kind, span }) = (self.report.program, *finding.check);
            let values = finding.values().map(|values| format!(": {}", with_code(&values)));
            let (line, what) = (span.line, format!("{kind}{}", values.unwrap_or_default()));
            write!(f, "<li>{} ", badge(finding.alarm.certainty))?;
            let source = &program.sources()[span.file as usize];
            let file = escape(source.name());
            if (span.file as usize) < program.inputs().len() {
                let id = self.anchor(span.file, line);
                let label =
                    if program.is_linked() { format!("{file}, line") } else { "Line".into() };
                writeln!(f, r##"<a href="#{id}">{label} {line}</a>: {what}</li>"##)?;
            } else {
                let text = marked(source.line(line), &[(finding.check, Status::Alarm)]);
                let explanation = self.explanation(finding);
                writeln!(
                    f,
                    "{file}, line {line}: {kind}<br><code>{text}</code>{explanation}</li>"
                )?;
            }
        }
        writeln!(f, "</ul>")
    }

    fn lines(&self, file: u32, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = self.report;
        let invariants =
            if report.invariants { report.line_invariants(file) } else { BTreeMap::new() };
        let mut checks: BTreeMap<u32, Vec<_>> = BTreeMap::new();
        for (_, check, status) in report.checks().into_iter().filter(|it| it.1.span.file == file) {
            checks.entry(check.span.line).or_default().push((check, status));
        }
        let mut findings = self.findings.iter().filter(|it| it.check.span.file == file).peekable();
        let mut before = Vec::new();
        for (line, text) in (1..).zip(report.program.sources()[file as usize].text().lines()) {
            let checks = checks.remove(&line).unwrap_or_default();
            let own = std::iter::from_fn(|| findings.next_if(|it| it.check.span.line <= line));
            let alarms: String = own.map(|finding| self.explanation(finding)).collect();
            let (class, known) = match invariants.get(&line) {
                Some(None) => (r#" class="dead""#, "unreachable".into()),
                Some(Some(invariant)) => {
                    let earlier = std::mem::replace(&mut before, invariant.parts());
                    ("", facts(&before, &earlier))
                }
                None => ("", String::new()),
            };
            let class = if alarms.is_empty() { class } else { r#" class="alarmed""# };
            let id = self.anchor(file, line);
            write!(f, r##"<tr id="{id}"{class}><td><a href="#{id}">{line}</a></td>"##)?;
            writeln!(f, "<td>{}{alarms}</td><td>{known}</td></tr>", marked(text, &checks))?;
        }
        Ok(())
    }
}

impl Display for Section<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = self.report;
        if let Some((strategy, domain)) = &report.method {
            let [strategy, domain] = [strategy, domain.as_str()].map(escape);
            writeln!(
                f,
                r#"<p class="method">Strategy <code>{strategy}</code>, domain <code>{domain}</code>.</p>"#
            )?;
        }
        if !report.outcome.is_proved() {
            self.alarms(f)?;
        }
        for clause in report.premises().clauses() {
            writeln!(f, r#"<p class="premise">This result {}.</p>"#, escape(&clause))?;
        }
        for (file, source) in (0..).zip(report.program.inputs()) {
            if file > 0 {
                writeln!(f, "</tbody></table>")?;
            }
            writeln!(f, r#"<table><thead><tr><th colspan="2">{}</th>"#, escape(source.name()))?;
            writeln!(f, "<th>What holds before the line</th></tr></thead><tbody>")?;
            self.lines(file, f)?;
        }
        let relations = report.exit_relations();
        let exit = report.exit_ranges().map(|ranges| LineInvariant { ranges, relations }.text());
        let exit = escape(exit.as_deref().unwrap_or("unreachable"));
        writeln!(f, "</tbody><tfoot><tr><td>exit</td><td></td><td>{exit}</td></tr></tfoot></table>")
    }
}

impl HtmlPage {
    /// A page without files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds one file. Its invariants are shown if the report has them.
    pub fn add(&mut self, report: &CheckReport) {
        let class = name(if report.outcome.is_proved() { Status::Proved } else { Status::Alarm });
        let findings = &report.findings();
        let section = Section { id: &format!("f{}", self.files.len()), report, findings };
        self.add_section(report.file, (class, &report.summary(findings)), section);
    }

    /// Records that `file` was not analysed.
    pub fn add_failure(&mut self, file: &str, error: &Error) {
        let reason = format!("<p>{}</p>", escape(&error.to_string()));
        self.add_section(file, ("failed", "not analysed"), reason);
    }

    fn add_section(&mut self, file: &str, (class, summary): (&str, &str), body: impl Display) {
        let (index, summary) = (self.files.len(), format!(r#"<b class="{class}">{summary}</b>"#));
        let heading = format!("<h2>{}</h2><p>{summary}</p>", escape(file));
        let _ = writeln!(self.sections, "<section id=\"f{index}\">{heading}\n{body}</section>");
        self.files.push((file.into(), summary));
    }

    /// The list of the files, with links.
    fn contents(&self) -> String {
        let entries = self.files.iter().enumerate().map(|(index, (file, summary))| {
            format!("<li><a href=\"#f{index}\">{}</a>: {summary}</li>\n", escape(file))
        });
        format!(
            "<nav><h1>{} files</h1><ul>\n{}</ul></nav>",
            self.files.len(),
            String::from_iter(entries)
        )
    }

    /// The page.
    pub fn finish(self) -> String {
        let (title, contents) = match &self.files[..] {
            [(file, _)] => (file.clone(), String::new()),
            files => (format!("{} files", files.len()), self.contents()),
        };
        let (sections, version) = (self.sections, env!("CARGO_PKG_VERSION"));
        let body = format!(
            r#"{contents}
{sections}<footer>Checks: <mark class="alarm">may fail</mark>, <mark class="proved">proved</mark>,
<mark class="unreachable">unreachable</mark>. What is new on a line comes first, in colour.
Made by taut {version}.</footer>
"#
        );
        Page { title: &format!("taut: {title}"), style: STYLE, script: None, body: &body }.html()
    }
}
