//! The macros that GCC predefines for the target, whatever compiler `cc` is.

use rustc_hash::FxHashSet;

use crate::front::c::{DataModel, TranslationUnit};

const TABLE: &str = include_str!("target.txt");

/// The words that every preprocessor replaces.
const STANDARD_MACROS: &str = "__LINE__ __FILE__ __FILE_NAME__ __BASE_FILE__ __INCLUDE_LEVEL__ \
    __DATE__ __TIME__ __TIMESTAMP__ __COUNTER__ __STDC__ __STDC_VERSION__ __STDC_HOSTED__ \
    __STDC_UTF_16__ __STDC_UTF_32__ _Pragma __has_attribute __has_builtin";

/// The value for `model` of an entry of a table: `BOTH`, or `LP64|ILP32` with `-` for none.
pub fn value_for(model: DataModel, entry: &str) -> Option<&str> {
    let (lp64, ilp32) = entry.split_once('|').unwrap_or((entry, entry));
    Some(if model == DataModel::Ilp32 { ilp32 } else { lp64 }).filter(|value| *value != "-")
}

/// Each macro with its value.
pub fn macros(
    model: DataModel,
    unit: &TranslationUnit,
) -> impl Iterator<Item = (&'static str, &'static str)> {
    // Names such as `linux` are the program's own in standard C, and in text that was preprocessed.
    let is_preprocessed = unit.source.name().to_ascii_lowercase().ends_with(".i");
    let only_reserved = is_preprocessed || unit.flags.is_strict();
    let entries = TABLE.lines().filter(|line| !line.starts_with('#'));
    let entries = entries.filter_map(move |line| {
        let (name, entry) = line.split_once('=')?;
        Some((name, value_for(model, entry)?))
    });
    entries
        .filter(move |(name, _)| name.starts_with('_') || !only_reserved)
        .chain([("__TAUT__", "1")])
        .chain(unit.flags.is_strict().then_some(("__STRICT_ANSI__", "1")))
}

/// The words that preprocessing replaces even in a file without a directive.
pub fn names(model: DataModel, unit: &TranslationUnit) -> FxHashSet<&'static str> {
    let names = macros(model, unit).filter_map(|(name, _)| name.split('(').next());
    names.chain(STANDARD_MACROS.split_whitespace()).collect()
}
