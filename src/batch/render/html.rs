//! One page that needs nothing else: its plots are SVG, and its script only sorts and filters.

use super::{Cell, Heading, Table, Tone, plot};
use crate::batch::{Report, Results};
use crate::report::page::{Page, escape};

const FILTER: &str =
    r#"<input id="filter" type="search" placeholder="Filter tasks" aria-label="Filter tasks">"#;

pub(in crate::batch) fn html(report: &Report, results: &Results, tables: &[Table]) -> String {
    let mut page = format!("<header><h1>taut report</h1>{FILTER}</header>\n<main>\n");
    page.extend(report.failure().map(|fault| format!("<p class=\"failure\">{fault}</p>\n")));
    page.extend(report.notes().iter().map(|note| paragraph(note)));
    for (at, table) in tables.iter().enumerate() {
        page += &section(table);
        if at == 0 {
            page += &plot::figures(results, report.timings);
        }
    }
    page += &section(&provenance(results));
    page += "</main>\n";
    let (style, script) = (include_str!("page.css"), Some(include_str!("page.js")));
    Page { title: "taut report", style, script, body: &page }.html()
}

fn provenance(results: &Results) -> Table {
    let names = ["configuration", "strategy", "domain", "options", "rules", "taut"];
    let mut table = Table::new("Configurations", names.map(Heading::text).into());
    for column in &results.columns {
        let own = &column.configuration;
        let (options, rules) = (own.options.words().join(" "), own.rules.to_string());
        let texts = [&column.label, &own.strategy, &own.domain, &options, &rules, &own.version];
        table.rows.push(texts.map(Cell::text).into());
    }
    table
}

fn paragraph(note: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escape(note))
}

fn section(table: &Table) -> String {
    let filtered = if table.lists_tasks() { " data-filtered" } else { "" };
    let mut text = format!("<section id=\"{}\">\n", table.title.to_lowercase());
    text += &format!("<h2>{}</h2>\n<div class=\"scroll\"><table{filtered}>\n<thead>", table.title);
    let groups = table.groups();
    if !groups.is_empty() {
        text += "<tr class=\"groups\">";
        for (name, columns) in groups {
            text += &format!("<th colspan=\"{}\">{}</th>", columns.len(), escape(name));
        }
        text += "</tr>";
    }
    text += "<tr>";
    for heading in &table.headings {
        let class = if heading.numeric { " class=\"number\"" } else { "" };
        text += &format!("<th scope=\"col\"{class}><button>{}</button></th>", heading.name);
    }
    text += "</tr></thead>\n<tbody>\n";
    for row in &table.rows {
        let cells: String = row.iter().zip(&table.headings).map(data).collect();
        text += &format!("<tr>{cells}</tr>\n");
    }
    text += "</tbody></table></div>\n";
    if !table.notes.is_empty() {
        text += &paragraph(&table.notes.join(" "));
    }
    text + "</section>\n"
}

fn data((cell, heading): (&Cell, &Heading)) -> String {
    let tone = match cell.tone {
        Tone::Plain => None,
        Tone::Good => Some("good"),
        Tone::Bad => Some("bad"),
        Tone::Wrong => Some("wrong"),
    };
    let classes: Vec<&str> = heading.numeric.then_some("number").into_iter().chain(tone).collect();
    let mut tag = String::from("<td");
    tag.extend((!classes.is_empty()).then(|| format!(" class=\"{}\"", classes.join(" "))));
    let value = cell.value.map(|value| value.clamp(f64::MIN, f64::MAX));
    tag.extend(value.map(|value| format!(" data-value=\"{value:?}\"")));
    format!("{tag}>{}</td>", escape(&cell.text))
}
