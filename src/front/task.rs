//! SV-COMP task definitions: `.yml` files that name a program, its properties and their verdicts.

use std::path::{Path, PathBuf};

use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::ScanError;
use yaml_rust2::{Yaml, YamlLoader};

use super::Property;
use super::c::DataModel;
use crate::program::{Error, ErrorKind, Result, Source, Span};

/// The deepest nesting of lists and maps. A task needs three levels.
const MAX_DEPTH: usize = 32;

/// The most bytes in a task definition.
const MAX_SIZE: u64 = 1 << 20;

/// A verification task.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// The first of [`Self::inputs`].
    pub input: PathBuf,
    /// The files of the C program, by paths that start as the task's own does.
    pub inputs: Vec<PathBuf>,
    /// The data model, if the task names one.
    pub data_model: Option<DataModel>,
    /// The task's properties that can be checked, each with whether it is expected to hold.
    pub properties: Vec<(Property, Option<bool>)>,
    /// The names of its other properties, such as `valid-memsafety`.
    pub other_properties: Vec<String>,
}

impl Task {
    /// Reads a task definition. Its `input_files` and each `property_file` may be globs.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let source = Source::read_at_most(path.as_ref(), MAX_SIZE)?;
        let folder = path.as_ref().parent().unwrap_or(Path::new(""));
        let at = |error: Error, (line, column): (usize, usize)| {
            error.at(
                &source,
                Span { file: 0, line: line as u32, column: column as u32 + 1, length: 1 },
            )
        };
        // YAML allows a tab after these marks, but its parser does not.
        let text = source.text().replace(":\t", ": ").replace("-\t", "- ");
        let documents = load(&text).map_err(|cause| {
            let error = Error::new(ErrorKind::Invalid, format!("malformed task: {}", cause.info()));
            at(error, (cause.marker().line(), cause.marker().col()))
        })?;
        Self::from_yaml(documents.first().unwrap_or(&Yaml::Null), folder)
            .map_err(|error| at(error, (1, 0)))
    }

    /// Whether the task expects `property` to hold, if it says.
    pub fn expected(&self, property: Property) -> Option<bool> {
        self.properties.iter().find(|entry| entry.0 == property)?.1
    }

    fn from_yaml(task: &Yaml, folder: &Path) -> Result<Self> {
        let unsupported =
            |what: &str| Error::new(ErrorKind::Unsupported, format!("{what} is not supported"));
        let files = &task["input_files"];
        let mut inputs = Vec::new();
        for name in files.as_vec().map_or(std::slice::from_ref(files), Vec::as_slice) {
            inputs.extend(name.as_str().map(|name| matches(folder, name)).unwrap_or_default());
        }
        let missing = || Error::new(ErrorKind::Invalid, "this task names no `input_files`");
        let input = inputs.first().cloned().ok_or_else(missing)?;
        let options = &task["options"];
        if let Some(language) = options["language"].as_str().filter(|language| *language != "C") {
            return Err(unsupported(&format!("a task in {language}")));
        }
        let data_model = options["data_model"].as_str().map(str::parse).transpose()?;
        let (mut properties, mut other_properties) = (Vec::new(), Vec::new());
        for entry in task["properties"].as_vec().into_iter().flatten() {
            let name = entry["property_file"].as_str();
            for file in name.map(|name| matches(folder, name)).unwrap_or_default() {
                let name = file.file_stem().unwrap_or_default().to_string_lossy();
                // A task that was copied away from its suite still has the file's usual name.
                match if file.is_file() {
                    Property::read(&file).ok()
                } else {
                    Property::named(&name)
                } {
                    Some(known) => properties.push((known, entry["expected_verdict"].as_bool())),
                    None => other_properties.push(name.into_owned()),
                }
            }
        }
        Ok(Self { input, inputs, data_model, properties, other_properties })
    }
}

/// The files in `folder` that `pattern` stands for. One that matches none is taken for a name.
fn matches(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let named = folder.join(pattern);
    let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let found = (!named.exists()).then(|| glob::glob_with(&whole.to_string_lossy(), options).ok());
    let found: Vec<PathBuf> = found.flatten().into_iter().flatten().flatten().collect();
    if found.is_empty() { vec![named] } else { found }
}

/// Parses YAML without aliases or deep nesting, either of which could exhaust memory.
fn load(text: &str) -> Result<Vec<Yaml>, ScanError> {
    let (mut parser, mut depth) = (Parser::new_from_str(text), 0);
    loop {
        match parser.next_token()? {
            (Event::StreamEnd, _) => return YamlLoader::load_from_str(text),
            (Event::Alias(_), marker) => {
                return Err(ScanError::new(marker, "aliases are not read"));
            }
            (Event::SequenceStart(..) | Event::MappingStart(..), marker) if depth == MAX_DEPTH => {
                return Err(ScanError::new(marker, "it is nested too deeply"));
            }
            (Event::SequenceStart(..) | Event::MappingStart(..), _) => depth += 1,
            (Event::SequenceEnd | Event::MappingEnd, _) => depth -= 1,
            _ => {}
        }
    }
}
