//! Finding the tasks in files, folders, globs and SV-COMP `.set` files.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use walkdir::WalkDir;

use super::digest::Digest;
use super::results::TaskId;
use super::{cannot, invalid};
use crate::front::c::{self, DataModel};
use crate::front::sexp::{self, Kind, Sexp};
use crate::front::{Language, Property, task};
use crate::program::{Error, Result, Source, with_deep_stack};

/// The longest chain of `.set` files that name each other.
const MAX_SET_DEPTH: usize = 16;

/// One question: a program with a property, or an FPCore core.
#[derive(Clone, Debug)]
pub(super) struct Task {
    pub id: TaskId,
    pub language: Language,
    /// The files that state the question: the one at `path`, then those that it names.
    pub files: Vec<PathBuf>,
    /// Whether they are all C files, which make one program.
    pub is_linked: bool,
    pub data_model: Option<DataModel>,
    pub input: Digest,
    pub lines: usize,
    pub core_name: Option<String>,
    pub expected: Option<bool>,
}

/// Tasks, in the order of their names.
#[derive(Clone, Debug)]
pub struct Suite {
    pub(super) tasks: Vec<Task>,
    skipped: usize,
}

/// One of several equal parts of a suite, written `I/N` with `I` from 1 to `N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index, count })
            }
            _ => Err(invalid("expected I/N with I from 1 to N, as in 2/8")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Suite {
    /// The tasks in `paths`: files, folders, globs and `.set` files. Each path must give a file.
    ///
    /// A task definition gives a task for each property that it lists or, with `property`, for that
    /// one if it lists it. `language` is that of the files that are named one by one.
    pub fn find(
        paths: &[impl AsRef<Path>],
        property: Option<Property>,
        language: Option<Language>,
    ) -> Result<Self> {
        let mut finder = Finder { language, ..Finder::default() };
        paths.iter().try_for_each(|path| finder.add(Path::new(""), path.as_ref(), 0))?;
        let found = finder.files.iter().map(|(real, file)| (real, file, file.tasks(property)));
        let found: Vec<_> = found.collect();

        // A file that a task definition or a database names is no task of its own, as `.c` or `.i`.
        let named = finder.files.values().flat_map(|file| file.named_files());
        let named = named.filter_map(|path| path.canonicalize().ok());
        let defined: BTreeSet<PathBuf> = named.map(|path| path.with_extension("")).collect();

        let mut suite = Self { tasks: Vec::new(), skipped: 0 };
        for (real, file, tasks) in found {
            if file.named
                || file.language != Language::C
                || !defined.contains(&real.with_extension(""))
            {
                suite.skipped += usize::from(tasks.is_empty());
                suite.tasks.extend(tasks);
            }
        }
        suite.tasks.sort_by(|a, b| a.id.cmp(&b.id));
        match suite.tasks.is_empty() {
            true => Err(invalid("no task here lists a property to check")
                .with_help("`--property all` checks a task whatever it lists")),
            false => Ok(suite),
        }
    }

    /// Programs of several C files. Those in each folder of `paths` make one, and those that the
    /// other paths give make one together.
    pub fn linked(
        paths: &[impl AsRef<Path>],
        property: Option<Property>,
        language: Option<Language>,
    ) -> Result<Self> {
        let (folders, others): (Vec<&Path>, Vec<&Path>) =
            paths.iter().map(AsRef::as_ref).partition(|path| path.is_dir());
        let mut tasks = Vec::new();
        for group in folders.chunks(1).chain([&others[..]]).filter(|group| !group.is_empty()) {
            let mut finder = Finder { language, ..Finder::default() };
            group.iter().try_for_each(|path| finder.add(Path::new(""), path, 0))?;
            let files =
                finder.files.into_values().filter(|it| it.named || it.language == Language::C);
            let files: Vec<File> = files.collect();
            let Some(first) =
                files.first().filter(|_| files.iter().all(|it| it.language == Language::C))
            else {
                return Err(invalid(format!(
                    "{} is no set of C files to link",
                    group[0].display()
                )));
            };
            let name = if group[0].is_dir() { &tidied(group[0]) } else { &first.path };
            let name = if name.as_os_str().is_empty() { Path::new(".") } else { name };
            let paths: Vec<PathBuf> = files.iter().map(|file| file.path.clone()).collect();
            let texts = paths.iter().filter_map(|path| Source::read(path).ok());
            let stated = texts.into_iter().find_map(|source| stated_verdict(source.text()));
            let task = Task::new(name, Language::C, property).expecting(stated, property);
            tasks.push(Task { is_linked: true, ..task.made_of(paths, 0) });
        }
        tasks.sort_by(|a, b| a.id.cmp(&b.id));
        tasks.dedup_by(|a, b| a.id == b.id);
        Ok(Self { tasks, skipped: 0 })
    }

    /// The data model of each task that names one.
    pub fn data_models(&self) -> impl Iterator<Item = DataModel> {
        self.tasks.iter().filter_map(|task| task.data_model)
    }

    /// Every `N`th task from the `I`th on, so that tasks of one kind spread over all shards.
    #[must_use]
    pub fn shard(&self, shard: Shard) -> Self {
        let tasks = self.tasks.iter().skip(shard.index - 1).step_by(shard.count);
        Self { tasks: tasks.cloned().collect(), skipped: self.skipped }
    }

    /// The name of each task, as reports show it.
    pub fn names(&self) -> Vec<String> {
        self.tasks.iter().map(|task| task.id.label(task.core_name.as_deref())).collect()
    }

    /// How many task definitions were left out, because they list only other properties.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    /// The tasks that `belongs` holds of, and the others.
    pub(super) fn partition(&self, belongs: impl Fn(&Task) -> bool) -> (Self, Self) {
        let (these, those) = self.tasks.iter().cloned().partition(belongs);
        (Self { tasks: these, skipped: 0 }, Self { tasks: those, skipped: 0 })
    }
}

struct File {
    path: PathBuf,
    language: Language,
    /// Whether it was asked for by name, and not met in a folder or through a glob.
    named: bool,
}

#[derive(Default)]
struct Finder {
    language: Option<Language>,
    /// By canonical path, so that each file counts once.
    files: BTreeMap<PathBuf, File>,
    sets: BTreeSet<PathBuf>,
    /// How many files were met, with repeats.
    met: usize,
}

fn is_set(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("set"))
}

fn is_pattern(path: &Path) -> bool {
    path.to_str().is_some_and(|text| text.contains(['*', '?', '[']))
}

impl Finder {
    /// Adds what `path` stands for in `folder`. `depth` counts the `.set` files that led here.
    fn add(&mut self, folder: &Path, path: &Path, depth: usize) -> Result<()> {
        let (whole, before) = (folder.join(path), self.met);
        match whole.metadata() {
            Ok(_) => self.add_existing(&whole, true, depth)?,
            Err(_) if is_pattern(path) => self.add_matches(folder, path, depth)?,
            Err(cause) => return Err(cannot("read", &whole, cause)),
        }
        // The sets of a suite name folders that a partial copy of it lacks.
        if self.met == before && depth == 0 {
            let help =
                "tasks are files named .taut, .c, .i, .yml, .fpcore or compile_commands.json";
            return Err(invalid(format!("there is no task in {}", whole.display())).with_help(help));
        }
        Ok(())
    }

    fn add_matches(&mut self, folder: &Path, pattern: &Path, depth: usize) -> Result<()> {
        let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
        let matches = glob::glob(&whole.to_string_lossy())
            .map_err(|cause| invalid(format!("{} is no glob: {}", pattern.display(), cause.msg)))?;
        for found in matches {
            let path = found.map_err(|cause| cannot("read", cause.path(), cause.error()))?;
            self.add_existing(&path, false, depth)?;
        }
        Ok(())
    }

    fn add_existing(&mut self, path: &Path, named: bool, depth: usize) -> Result<()> {
        if path.is_dir() {
            self.add_folder(path)
        } else if is_set(path) {
            self.add_set(path, depth)
        } else {
            self.add_file(path, named)
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        let visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in entries.filter_entry(visible) {
            match entry {
                Ok(entry) => self.add_file(entry.path(), false)?,
                // A link to nothing, or to a folder that is being read.
                Err(cause) if cause.path().is_some_and(Path::is_symlink) => {}
                Err(cause) => return Err(cannot("read", folder, cause)),
            }
        }
        Ok(())
    }

    fn add_set(&mut self, path: &Path, depth: usize) -> Result<()> {
        if depth == MAX_SET_DEPTH {
            return Err(invalid(format!(".set files are nested more than {MAX_SET_DEPTH} deep")));
        }
        if !self.sets.insert(canonical(path)?) {
            self.met += 1;
            return Ok(());
        }
        let (source, folder) = (Source::read(path)?, path.parent().unwrap_or(Path::new("")));
        let mut start = 0;
        for line in source.text().split_inclusive('\n') {
            let entry = line.trim();
            if !entry.is_empty() && !entry.starts_with('#') {
                self.add(folder, Path::new(entry), depth + 1)
                    .map_err(|error| error.at(&source, source.span(start..start + line.len())))?;
            }
            start += line.len();
        }
        Ok(())
    }

    fn add_file(&mut self, path: &Path, named: bool) -> Result<()> {
        let language = self.language.filter(|_| named).or(Language::of(path));
        let is_other_yaml = || {
            language == Some(Language::Task)
                && Source::read(path).is_ok_and(|source| !source.text().contains("input_files"))
        };
        match language {
            Some(language) if path.is_file() && (named || !is_other_yaml()) => {
                let file = File { path: tidied(path), language, named };
                self.files.entry(canonical(path)?).or_insert(file).named |= named;
                self.met += 1;
                Ok(())
            }
            None if named => {
                Err(invalid(format!("the language of {} is not known", path.display()))
                    .with_help("name it .taut, .c, .i, .yml, .fpcore or .set, or give --language"))
            }
            _ => Ok(()),
        }
    }
}

fn canonical(path: &Path) -> Result<PathBuf> {
    path.canonicalize().map_err(|cause| cannot("read", path, cause))
}

/// `path` without `./`, and from the current folder if it is under that: a task has one name.
fn tidied(path: &Path) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    let parts = path.strip_prefix(here).unwrap_or(path).components();
    parts.filter(|part| *part != Component::CurDir).collect()
}

impl Task {
    /// A task that has only its name yet.
    fn new(path: &Path, language: Language, property: Option<Property>) -> Self {
        let name = path.to_str().map_or_else(|| format!("{path:?}"), str::to_owned);
        let property = Some(property.unwrap_or_default().to_string());
        Self {
            id: TaskId { path: name, core: None, property },
            language,
            files: Vec::new(),
            is_linked: false,
            data_model: None,
            input: Digest::default(),
            lines: 0,
            core_name: None,
            expected: None,
        }
    }

    /// The task with its `files`, of which the first `described` only describe the program.
    fn made_of(self, files: Vec<PathBuf>, described: usize) -> Self {
        let program = files[described..].iter().filter_map(|path| Source::read(path).ok());
        let lines = program.map(|source| source.text().lines().count()).sum();
        Self { input: Digest::of_files(&files), lines, files, ..self }
    }

    /// What holds of every check holds of each kind. A failure may be of any kind.
    fn expecting(self, stated: Option<bool>, property: Option<Property>) -> Self {
        let is_whole = property.unwrap_or_default() == Property::All;
        Self { expected: stated.filter(|holds| *holds || is_whole), ..self }
    }
}

impl File {
    /// The files of the program that it describes, if it is a task definition or a database.
    fn named_files(&self) -> Vec<PathBuf> {
        match self.language {
            Language::Task => task::Task::read(&self.path).map(|task| task.inputs),
            Language::CompileCommands => c::read_database(&self.path)
                .map(|units| units.iter().map(|unit| unit.source().name().into()).collect()),
            _ => Ok(Vec::new()),
        }
        .unwrap_or_default()
    }

    /// A file that cannot be read is still a task: its rows tell what is wrong with it.
    fn tasks(&self, property: Option<Property>) -> Vec<Task> {
        let source = Source::read(&self.path).unwrap_or_else(|_| Source::new("", ""));
        let named = self.named_files();
        let described = usize::from(!named.is_empty());
        let files = [vec![self.path.clone()], named].concat();
        let task = Task::new(&self.path, self.language, property).made_of(files, described);
        match self.language {
            Language::Fpcore => with_deep_stack(|| cores(&task, &source)),
            Language::Task => match task::Task::read(&self.path) {
                Ok(definition) => questions(task, &definition, property),
                Err(_) => vec![task],
            },
            _ => {
                let mut texts = task.files.iter().filter_map(|path| Source::read(path).ok());
                let stated = texts.find_map(|source| stated_verdict(source.text()));
                vec![task.expecting(stated, property)]
            }
        }
    }
}

/// What a line `// expected: true` or `// expected: false` says.
fn stated_verdict(text: &str) -> Option<bool> {
    text.lines().find_map(|line| {
        let rest = line.trim().strip_prefix("//")?.trim_start().strip_prefix("expected:")?;
        rest.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty())?.parse().ok()
    })
}

/// The tasks that a definition gives. It may list properties that cannot be checked.
fn questions(mut task: Task, definition: &task::Task, wanted: Option<Property>) -> Vec<Task> {
    task.data_model = definition.data_model;
    let lists_any = !definition.properties.is_empty() || !definition.other_properties.is_empty();
    if wanted == Some(Property::All) || !lists_any {
        let fails = definition.properties.iter().any(|entry| entry.1 == Some(false));
        return vec![Task { expected: fails.then_some(false), ..task }];
    }
    let listed = definition.properties.iter().map(|entry| entry.0);
    let chosen = listed.filter(|property| wanted.is_none_or(|wanted| wanted == *property));
    let by_name: BTreeMap<String, Property> = chosen.map(|p| (p.to_string(), p)).collect();
    let question = |(name, property)| Task {
        id: TaskId { property: Some(name), ..task.id.clone() },
        expected: definition.expected(property),
        ..task.clone()
    };
    by_name.into_iter().map(question).collect()
}

/// A task for each core. The cores are only counted here: lowering is the worker's risk.
fn cores(task: &Task, source: &std::sync::Arc<Source>) -> Vec<Task> {
    let core = |index, form: Option<&Sexp>| Task {
        id: TaskId { core: Some(index), property: None, ..task.id.clone() },
        core_name: form.and_then(core_name),
        lines: form.map_or(task.lines, |form| source.text()[form.bytes.clone()].lines().count()),
        ..task.clone()
    };
    match sexp::parse(source).unwrap_or_default().as_slice() {
        [] => vec![core(0, None)],
        forms => forms.iter().enumerate().map(|(index, form)| core(index, Some(form))).collect(),
    }
}

fn core_name(form: &Sexp) -> Option<String> {
    let items = form.list()?;
    let property = items.windows(2).find(|pair| pair[0].atom() == Some(":name"));
    match &property.map_or(items.get(1), |pair| pair.last())?.kind {
        Kind::Atom(name) | Kind::Text(name) => Some(name.clone()),
        Kind::List(_) => None,
    }
}
