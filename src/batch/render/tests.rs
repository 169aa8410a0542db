use serde_json::json;

use super::Format;
use crate::batch::results::tests::row;
use crate::batch::{Report, Results, Section};

/// The table of tasks, for one task and one strategy that both have this name.
fn render(name: &str, format: Format) -> String {
    let results = Results::of(vec![row(name, "plain", json!({})), row(name, name, json!({}))]);
    let mut report = Report::new(&results);
    report.sections = vec![Section::Tasks];
    report.render(format).unwrap()
}

#[test]
fn names_stay_text_in_html() {
    let page = render("<img src=x onerror='f(\"&\")'>", Format::Html);
    assert!(page.contains("<td>&lt;img src=x onerror=&#39;f(&quot;&amp;&quot;)&#39;&gt;</td>"));
    assert!(!page.contains("<img") && !page.contains("onerror='"));
}

#[test]
fn names_stay_text_in_latex() {
    let text = render(r"[a]_%&\input{b}--$#^~", Format::Latex);
    let expected =
        r"{[}a{]}\_\%\&\textbackslash{}input\{b\}-{}-{}\$\#\textasciicircum{}\textasciitilde{}";
    assert_eq!(text.matches(expected).count(), 2, "{text}");
}

#[test]
fn names_stay_text_in_markdown() {
    let text = render("a|*b*<c>[d]", Format::Markdown);
    assert!(text.contains(r"| a\|\*b\*\<c\>\[d\] | 3 |"), "{text}");
}

#[test]
fn no_cell_of_csv_is_a_formula() {
    for name in ["=1+1", "+1", "-1+2", "@A1", " =1", "\t=1", "a,=1", "a;=1", "\"=1", "a\n=1"] {
        let text = render(name, Format::Csv);
        for delimiter in [b',', b';'] {
            let mut reader = csv::ReaderBuilder::new();
            reader.delimiter(delimiter).has_headers(false).flexible(true);
            let records: Vec<_> = reader.from_reader(text.as_bytes()).records().flatten().collect();
            assert_eq!(records.len(), 2, "{text}");
            let is_formula = |cell: &str| cell.trim_start().starts_with(['=', '+', '-', '@']);
            assert!(!records.iter().flatten().any(is_formula), "{text}");
        }
    }
}

#[test]
fn names_do_not_steer_a_terminal_or_shift_its_columns() {
    assert!(render("a\u{1b}[2J\nb", Format::Text).contains(r"a\u{1b}[2J\nb"));
    assert!(render("日本", Format::Text).contains("\n日本      3  "));
}

#[test]
fn plots_take_extreme_figures() {
    let within =
        |hi: &str| json!({"ranges": {"x": {"lo": "0", "hi": hi}}, "stats": {"seconds": 0}});
    let rows = [("a", "1e300", "1e-300"), ("b", "inf", "0"), ("c", "1e999", "1")];
    let both = |(task, a, b)| [row(task, "plain", within(a)), row(task, "mine", within(b))];
    let page = Report::new(&Results::of(rows.map(both).concat())).render(Format::Html).unwrap();
    assert_eq!(page.matches("<figure>").count(), 1);
    assert!(page.contains("M384.0 248.0") && !page.contains("NaN"));
}

#[test]
fn latex_has_only_characters_that_pdflatex_sets() {
    let text = render("α≤é日", Format::Latex);
    assert!(text.contains(r"\ensuremath{\alpha}\ensuremath{\leq}é{[}U+65E5{]}"), "{text}");
}

#[test]
fn unproved_rules_are_named_in_the_summary_and_for_each_task() {
    let results = Results::of(vec![row("a", "plain", json!({"unproved-rules": ["half"]}))]);
    let text = Report::new(&results).render(Format::Text).unwrap();
    assert!(text.contains("plain used unproved rules on 1 task: half."), "{text}");
    assert!(text.contains("uses the unproved rule half"), "{text}");
}
