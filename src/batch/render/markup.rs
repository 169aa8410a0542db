//! Markdown and LaTeX.

use super::{Cell, Heading, Table, Tone};
use crate::report::printable;

fn escape_markdown(text: &str) -> String {
    let escaped = |c: char| match c {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '~' | '$' => format!("\\{c}"),
        _ => c.into(),
    };
    printable(text).chars().map(escaped).collect()
}

pub(in crate::batch) fn markdown(table: &Table) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let cell = |cell: &Cell| match cell.tone {
        Tone::Wrong => format!("**{}**", escape_markdown(&cell.text)),
        _ => escape_markdown(&cell.text),
    };
    let rule = |heading: &Heading| if heading.numeric { "---:" } else { "---" }.to_owned();
    let mut text = format!("## {}\n\n", table.title);
    text += &line(table.headings.iter().map(|heading| escape_markdown(&heading.flat())).collect());
    text += &line(table.headings.iter().map(rule).collect());
    text.extend(table.rows.iter().map(|row| line(row.iter().map(cell).collect())));
    text.extend(table.notes.iter().map(|note| format!("\n{}\n", escape_markdown(note))));
    text
}

/// Characters, each followed by the command that sets it in LaTeX's formulas with no package.
const MATH_SYMBOLS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta \
    ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi \
    ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ≤leq ≥geq \
    ≠neq ≈approx ≡equiv ±pm ×times ÷div ·cdot √surd ∞infty ∂partial ∇nabla ∑sum ∏prod ∫int ∈in \
    ∧wedge ∨vee ¬neg ∀forall ∃exists →rightarrow ←leftarrow ↦mapsto …ldots";

/// Whether this is an accented letter that pdflatex sets in its default font encoding.
fn is_latin(character: char) -> bool {
    ('À'..='ÿ').contains(&character) && !"×÷ÐðÞþ".contains(character)
}

/// A character that pdflatex would stop at becomes a symbol, or else its code point.
/// Braces keep `[` and `*` from the `\\` before them, and two `-` from becoming a dash.
fn escape_latex(text: &str) -> String {
    let escaped = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '[' | ']' | '*' => format!("{{{c}}}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '`' => r"\textasciigrave{}".into(),
        '\'' => r"\textquotesingle{}".into(),
        '"' => r"\texttt{\char34}".into(),
        _ if c.is_ascii() || is_latin(c) => c.into(),
        _ => match MATH_SYMBOLS.split_whitespace().find_map(|entry| entry.strip_prefix(c)) {
            Some(command) => format!("\\ensuremath{{\\{command}}}"),
            None => format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
        },
    };
    printable(text).chars().map(escaped).collect::<String>().replace("--", "-{}-{}")
}

pub(in crate::batch) fn latex(table: &Table) -> String {
    let line = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
    let cell = |cell: &Cell| match cell.tone {
        Tone::Good | Tone::Wrong => format!("\\textbf{{{}}}", escape_latex(&cell.text)),
        _ => escape_latex(&cell.text),
    };
    let columns: String =
        table.headings.iter().map(|h| if h.numeric { 'r' } else { 'l' }).collect();
    let mut text = format!("% {}. Needs \\usepackage{{booktabs}}.\n", table.title);
    text.extend(table.notes.iter().map(|note| format!("% {}\n", escape_latex(note))));
    text += &format!("\\begin{{tabular}}{{{columns}}}\n\\toprule\n");
    let groups = table.groups();
    if !groups.is_empty() {
        let spans = groups.iter().map(|(name, columns)| {
            format!("\\multicolumn{{{}}}{{c}}{{{}}}", columns.len(), escape_latex(name))
        });
        text += &line(spans.collect());
        for (_, columns) in groups.iter().filter(|group| !group.0.is_empty()) {
            text += &format!("\\cmidrule(lr){{{}-{}}}\n", columns.start + 1, columns.end);
        }
    }
    text += &line(table.headings.iter().map(|heading| escape_latex(heading.name)).collect());
    text += "\\midrule\n";
    text.extend(table.rows.iter().map(|row| line(row.iter().map(cell).collect())));
    text + "\\bottomrule\n\\end{tabular}\n"
}
