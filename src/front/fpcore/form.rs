//! The outer shape of a core: its name, arguments, properties and body.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use crate::front::sexp::{self, Sexp};
use crate::program::{Result, Source};

/// The functions of `library.fpcore`, by name.
pub(super) static LIBRARY: LazyLock<FxHashMap<&str, Form>> = LazyLock::new(|| {
    let source = Source::new("library.fpcore", include_str!("library.fpcore"));
    let forms = sexp::parse(&source).expect("the library is well formed").leak().iter();
    let forms = forms.map(|form| Form::new(form, &source).expect("the library is well formed"));
    forms.filter_map(|form| Some((form.identifier?, form))).collect()
});

/// `(FPCore identifier (arguments...) properties... body)`.
#[derive(Clone, Copy)]
pub(super) struct Form<'a> {
    /// The name that other cores call it by.
    pub identifier: Option<&'a str>,
    pub arguments: &'a [Sexp],
    pub properties: Properties<'a>,
    pub body: &'a Sexp,
}

impl<'a> Form<'a> {
    pub fn new(form: &'a Sexp, source: &Arc<Source>) -> Result<Self> {
        let items = form.call().map_or(&[][..], |(_, items)| items);
        let identifier = items.first().and_then(Sexp::atom).filter(|name| !name.starts_with(':'));
        let items = &items[usize::from(identifier.is_some())..];
        let Some(arguments) = items.first().and_then(Sexp::list) else {
            return Err(items
                .first()
                .unwrap_or(form)
                .error(source, "expected a list of arguments"));
        };
        match Properties::split(&items[1..]) {
            (properties, [body]) => Ok(Self { identifier, arguments, properties, body }),
            (_, []) => Err(form.error(source, "this core has no body")),
            (_, [first, ..]) => {
                Err(first.error(source, "expected a property such as `:pre`, or one body"))
            }
        }
    }
}

/// Pairs of a `:key` and its value.
#[derive(Clone, Copy, Default)]
pub(super) struct Properties<'a>(&'a [Sexp]);

impl<'a> Properties<'a> {
    /// The properties that `items` starts with, and the rest.
    pub fn split(items: &'a [Sexp]) -> (Self, &'a [Sexp]) {
        let is_property = |pair: &&[Sexp]| pair[0].atom().is_some_and(|key| key.starts_with(':'));
        let (pairs, rest) =
            items.split_at(2 * items.chunks_exact(2).take_while(is_property).count());
        (Self(pairs), rest)
    }

    /// The last value of `key`.
    pub fn get(self, key: &str) -> Option<&'a Sexp> {
        self.0.rchunks_exact(2).find(|pair| pair[0].atom() == Some(key)).map(|pair| &pair[1])
    }
}
