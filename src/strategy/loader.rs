//! Finding rule files, and following `use`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::compose::{Group, Item};
use super::fact::UserFact;
use super::parse::{Declared, Parser, place, word};
use super::{Fact, Rule, Strategy, Switch, check};
use crate::front::sexp::{self, Sexp};
use crate::program::{Error, ErrorKind, Result, Source, with_deep_stack};

macro_rules! embed {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../rules/", $name, ".rules"))),)*] };
}

/// The name and text of each rule file that is built in.
pub const SHIPPED: &[(&str, &str)] = embed!(
    "default" "engine" "plain" "astree" "apron"
    "all-cases" "interval-size" "relative-size" "simplification" "homogeneity"
    "subst-full" "subst-keep-constants" "subst-deterministic" "subst-linear"
    "linearize" "reduce"
    "identities" "algebra" "bits" "modular" "division" "rounding" "elementary" "conjugates"
    "errors" "error-propagation" "exact-operations"
    "claims" "strides" "invariants" "modes" "discovered"
);

/// What one strategy may have, at most. A file that is used twice counts twice.
const MAX_USES: usize = 1000;
const MAX_BYTES: usize = 1 << 20;
const MAX_FORMS: usize = 4096;
const MAX_VERSIONS: usize = 64;
const MAX_RETRIES: usize = 64;

/// The most `+` signs in one name.
const MAX_JOINED: usize = 64;

/// Loads strategies, with the facts that a library user adds.
///
/// A rule that is not shipped is [checked](super::Rule::check), and refused if that refutes it.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    facts: Vec<UserFact>,
    trusts_rules: bool,
}

/// The state of one load.
#[derive(Default)]
struct Reader<'a> {
    facts: &'a [UserFact],
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    sources: Vec<Arc<Source>>,
    /// Those of `sources` that are built in.
    shipped: Vec<Arc<Source>>,
    declared: Declared,
    uses: usize,
    bytes: usize,
    forms: usize,
    versions: usize,
    retries: usize,
}

/// Adds to a `count` of `things`, and fails past their `limit`.
fn tally(count: &mut usize, more: usize, limit: usize, things: &str) -> Result<()> {
    *count += more;
    if *count > limit {
        let message = format!("a strategy may have at most {limit} {things}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

impl Loader {
    /// A loader that knows the built-in facts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets costs and guards name `fact`.
    #[must_use]
    pub fn with_fact(mut self, fact: impl Fact + 'static) -> Self {
        self.facts.push(UserFact(Arc::new(fact)));
        self
    }

    /// Loads rules without checking them. A wrong rule then makes the results wrong.
    #[must_use]
    pub fn trusting_rules(mut self) -> Self {
        self.trusts_rules = true;
        self
    }

    /// Loads a shipped name or the path of a rule file; `a+b` loads both into one strategy.
    pub fn load(&self, specification: &str) -> Result<Strategy> {
        self.assemble(specification, |reader, group| {
            reader.include(specification, Path::new(""), group)
        })
    }

    /// Loads a rule file's text. The paths that it uses are relative to the source's name.
    pub fn load_source(&self, source: &Arc<Source>) -> Result<Strategy> {
        self.assemble(source.name(), |reader, group| reader.read(source, group))
    }

    fn assemble(
        &self,
        name: &str,
        read: impl FnOnce(&mut Reader, &mut Group) -> Result<()>,
    ) -> Result<Strategy> {
        let mut reader = Reader { facts: &self.facts, ..Reader::default() };
        let mut group = Group::default();
        with_deep_stack(|| read(&mut reader, &mut group))?;
        reader.add_implied_files(&mut group)?;
        let mut strategy = group.strategy(name, reader.sources);
        let is_shipped = |rule: &Rule| reader.shipped.contains(&rule.source);
        let own = strategy.rules().into_iter().filter(|rule| !is_shipped(rule));
        let proved = if self.trusts_rules { Vec::new() } else { check::refuse_refuted(own)? };
        for rule in strategy.rules_mut() {
            rule.is_proved = is_shipped(rule) || proved.contains(rule);
        }
        Ok(strategy)
    }
}

impl Reader<'_> {
    /// Uses the files that three switches stand for.
    fn add_implied_files(&mut self, group: &mut Group) -> Result<()> {
        let attempts = group.attempts();
        let is_on = |switch| attempts.iter().any(|settings| settings.is_on(switch));
        if is_on(Switch::OldValues) && !is_on(Switch::OwnRulesOnly) {
            // These come first, so that any form of the group can disable one of them.
            let mut first = Group::default();
            self.include("identities", Path::new(""), &mut first)?;
            group.items.splice(..0, first.items);
        }
        for (switch, file) in [(Switch::Induction, "claims"), (Switch::Congruences, "strides")] {
            if is_on(switch) {
                self.include(file, Path::new(""), group)?;
            }
        }
        Ok(())
    }

    /// Reads what `specification` names. A path in it is relative to `folder`.
    fn include(&mut self, specification: &str, folder: &Path, group: &mut Group) -> Result<()> {
        let path = folder.join(specification);
        let shipped = SHIPPED.iter().find(|entry| entry.0 == specification);
        let (identity, source) = if let Some((name, text)) = shipped {
            let source = Source::new(format!("{name}.rules"), *text);
            self.shipped.extend((!self.shipped.contains(&source)).then(|| source.clone()));
            (PathBuf::from(name), source)
        } else if path.is_file() || (specification == "-" && self.sources.is_empty()) {
            (path.canonicalize().unwrap_or_else(|_| path.clone()), Source::read(&path)?)
        } else if specification.contains('+') {
            return self.include_joined(specification, folder, group);
        } else if specification.contains(['.', '/', '\\']) {
            (path.clone(), Source::read(&path)?)
        } else {
            let error =
                Error::new(ErrorKind::Invalid, format!("unknown strategy `{specification}`"));
            return Err(error.suggesting(specification, SHIPPED.iter().map(|entry| entry.0)));
        };
        if self.open.contains(&identity) {
            let message = format!("{} uses itself, directly or through other files", source.name());
            return Err(Error::new(ErrorKind::Invalid, message));
        }
        self.open.push(identity);
        self.read(&source, group)?;
        self.open.pop();
        Ok(())
    }

    /// Reads `a+b`. A path may have a `+` of its own: `a` is the longest first part that is a file.
    fn include_joined(&mut self, both: &str, folder: &Path, group: &mut Group) -> Result<()> {
        let cuts: Vec<usize> = both.match_indices('+').map(|(at, _)| at).collect();
        tally(&mut 0, cuts.len(), MAX_JOINED, "`+` signs in one name")?;
        let cut = *cuts.iter().rfind(|at| folder.join(&both[..**at]).is_file()).unwrap_or(&cuts[0]);
        self.include(&both[..cut], folder, group)?;
        self.include(&both[cut + 1..], folder, group)
    }

    fn read(&mut self, source: &Arc<Source>, group: &mut Group) -> Result<()> {
        tally(&mut self.uses, 1, MAX_USES, "uses of files")?;
        tally(&mut self.bytes, source.text().len(), MAX_BYTES, "bytes in all its files")?;
        let known = self.sources.iter().find(|known| *known == source).cloned();
        self.sources.extend(known.is_none().then(|| source.clone()));
        let source = known.as_ref().unwrap_or(source);
        self.read_forms(source, &sexp::parse(source)?, group)
    }

    fn read_forms(
        &mut self,
        source: &Arc<Source>,
        forms: &[Sexp],
        group: &mut Group,
    ) -> Result<()> {
        // A relation may be named before it is declared, as recursion often needs.
        for form in forms {
            if let Some(("relation", rest)) = form.call() {
                let relation = self.parser(source).relation(form, rest)?;
                self.declared.relations.insert(relation);
            }
        }
        forms.iter().try_for_each(|form| {
            self.read_form(source, form, group).map_err(|error| place(source, error, form))
        })
    }

    /// A user's facts do not change the meaning of a shipped file.
    fn parser<'p>(&'p self, source: &'p Arc<Source>) -> Parser<'p> {
        let facts = if self.shipped.contains(source) { &[] } else { self.facts };
        Parser { source, facts, declared: &self.declared }
    }

    fn read_form(&mut self, source: &Arc<Source>, form: &Sexp, group: &mut Group) -> Result<()> {
        match form.call() {
            Some(("use", [])) => return Err(form.error(source, "`use` needs a name or a path")),
            Some(("use", names)) => {
                let folder = Path::new(source.name()).parent().unwrap_or(Path::new(""));
                for name in names {
                    self.include(word(source, name)?, folder, group)
                        .map_err(|error| place(source, error, name))?;
                }
            }
            Some(("version", [])) => return Err(form.error(source, "`version` needs a name")),
            Some(("version", [name, forms @ ..])) => {
                tally(&mut self.versions, 1, MAX_VERSIONS, "versions")?;
                let (name, mut inner) = (word(source, name)?, Group::default());
                self.read_forms(source, forms, &mut inner)?;
                group.items.push(Item::Version(name.into(), inner));
            }
            Some(("extend", [])) => {
                return Err(form.error(source, "`extend` needs a version's name"));
            }
            Some(("extend", [at, forms @ ..])) => {
                let (name, known) = (word(source, at)?, group.version_names());
                if !known.iter().any(|known| known == name) {
                    let error = at.error(source, format!("no earlier version is named `{name}`"));
                    return Err(error.suggesting(name, known.iter().map(String::as_str)));
                }
                tally(&mut self.forms, 1, MAX_FORMS, "forms")?;
                let mut inner = Group::default();
                self.read_forms(source, forms, &mut inner)?;
                if !inner.version_names().is_empty() {
                    return Err(form.error(source, "`extend` cannot bring versions of its own"));
                }
                group.items.push(Item::Extend(name.into(), inner));
            }
            Some(("retry", forms)) => {
                tally(&mut self.retries, 1, MAX_RETRIES, "retries")?;
                group.items.push(Item::Retry(self.parser(source).retry(forms)?));
            }
            _ => {
                for form in self.parser(source).forms(form)? {
                    tally(&mut self.forms, 1, MAX_FORMS, "forms")?;
                    self.declared.note(&form);
                    group.items.push(Item::Form(form));
                }
            }
        }
        Ok(())
    }
}
