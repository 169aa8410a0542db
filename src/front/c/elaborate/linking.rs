//! Which object each name of file scope stands for, within a file and across files.
//!
//! All files share the object of a public name. While a file is read, that object has the type and
//! the definition which this file gives it. At the file's end those are set aside as its *claim*,
//! and once all files are read, the strongest claim wins.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarators::Declared;
use super::expressions::Operand;
use super::{Elaborator, Symbol};
use crate::front::c::builtin::Builtin;
use crate::front::c::syntax::ast::{Attribute, Class, Declarator, File, Specifiers};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, Home, ObjectId};
use crate::front::c::types::{Length, Qualified, Ty};
use crate::program::{Error, Result};

/// How firmly a file defines a name. Only two strong definitions clash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    #[default]
    Declared,
    /// A model of the C library.
    Library,
    Inline,
    Weak,
    /// A variable without an initialiser.
    Tentative,
    Strong,
}

/// What one file does with a name.
#[derive(Clone, Copy, Default)]
struct View {
    strength: Strength,
    is_weak: bool,
    is_used: bool,
    /// Whether it is called, and never declared.
    is_implicit: bool,
}

struct Claim {
    view: View,
    ty: Qualified,
    at: Extent,
    definition: Definition,
}

#[derive(Default)]
pub struct Linker<'a> {
    /// The object of each public name, as the linker spells it.
    symbols: FxHashMap<String, ObjectId>,
    claims: BTreeMap<ObjectId, Vec<Claim>>,
    /// For each weak name, a hidden variable that says whether anything defines it.
    presences: BTreeMap<ObjectId, ObjectId>,

    /// The current file's names that have linkage, wherever it declared them.
    names: FxHashMap<&'a str, ObjectId>,
    views: BTreeMap<ObjectId, View>,
    /// The names that its pragmas make weak, and those that they make stand for others.
    weak_names: FxHashSet<&'a str>,
    aliases: FxHashSet<&'a str>,
}

impl<'a> Linker<'a> {
    pub fn start_file(&mut self, file: &File<'a>) {
        self.names.clear();
        self.weak_names = file.weak_names.iter().copied().collect();
        self.aliases = file.aliases.iter().copied().collect();
    }

    pub fn object_of(&self, name: &str) -> Option<ObjectId> {
        self.names.get(name).copied()
    }

    pub fn is_weak(&self, id: ObjectId) -> bool {
        self.views.get(&id).is_some_and(|view| view.is_weak)
    }

    /// Whether `name`, where it stands for `id`, was made an alias by a pragma.
    pub fn is_alias(&self, name: &str, id: ObjectId) -> bool {
        self.aliases.contains(name) && self.object_of(name) == Some(id)
    }

    pub fn note_use(&mut self, id: ObjectId) {
        self.views.entry(id).and_modify(|view| view.is_used = true);
    }

    pub fn note_implicit(&mut self, id: ObjectId) {
        self.views.entry(id).and_modify(|view| view.is_implicit = true);
    }
}

impl<'a> Elaborator<'a> {
    /// The one object that all declarations of a function or file-scope variable refer to.
    pub(super) fn link(
        &mut self,
        declared: &Declared<'a>,
        specifiers: &Specifiers,
        declarator: Option<&Declarator>,
    ) -> Result<ObjectId> {
        let Declared { name, ty, at, .. } = declared;
        let id = match self.linker.object_of(name) {
            Some(id) => id,
            None if specifiers.class != Class::Static => {
                let pieces = declarator.and_then(|declarator| declarator.symbol.as_ref());
                let unquoted = |pieces: &Vec<&str>| pieces.concat().replace('"', "");
                self.public_object(pieces.map_or_else(|| name.to_string(), unquoted), declared)
            }
            // The library's own variables are no part of any result.
            None if self.text.is_library(*at) && !matches!(ty.ty, Ty::Function(_)) => {
                self.new_object(name, ty.clone(), *at, Home::Static)
            }
            None => self.new_object(name, ty.clone(), *at, Home::Private),
        };
        self.linker.names.insert(name, id);
        if self.linker.views.contains_key(&id) {
            self.redeclare(id, declared)?;
        }
        let is_weak = |attribute: &Attribute| matches!(attribute, Attribute::Weak);
        let view = self.linker.views.entry(id).or_default();
        view.is_implicit = false;
        view.is_weak |= self.linker.weak_names.contains(name)
            || declarator.is_some_and(|declarator| declarator.has(specifiers, is_weak));
        self.bind(name, Symbol::Object(id));
        Ok(id)
    }

    fn public_object(&mut self, symbol: String, declared: &Declared) -> ObjectId {
        let Declared { name, ty, at, .. } = declared;
        let Some(&id) = self.linker.symbols.get(&symbol) else {
            let id = self.new_object(name, ty.clone(), *at, Home::Public);
            self.linker.symbols.insert(symbol, id);
            return id;
        };
        if !self.linker.views.contains_key(&id) {
            let object = self.object(id);
            (object.ty, object.at) = (ty.clone(), *at);
        }
        id
    }

    /// Takes in what one more declaration in the same file says of a type.
    fn redeclare(&mut self, id: ObjectId, Declared { name, ty, at, .. }: &Declared) -> Result<()> {
        let says_more = match (&self.unit[id].ty.ty, &ty.ty) {
            (Ty::Function(old), Ty::Function(new)) => {
                old.prototype.is_none() || !new.parameters.is_empty()
            }
            (Ty::Array(old), Ty::Array(new)) if self.agree(&old.element, &new.element) => {
                old.length == Length::Unknown
            }
            (Ty::Pointer(_), Ty::Pointer(_)) | (Ty::Opaque(_), _) => false,
            (_, Ty::Opaque(_)) => true,
            (old, new) if old == new => false,
            _ => return Err(self.invalid(*at, format!("`{name}` was declared with another type"))),
        };
        if says_more {
            self.object(id).ty = ty.clone();
        }
        Ok(())
    }

    /// Notes a definition in the current file, and says whether it is the one that counts there.
    pub(super) fn define(&mut self, id: ObjectId, strength: Strength, at: Extent) -> Result<bool> {
        let view = self.linker.views.entry(id).or_default();
        let earlier = view.strength;
        view.strength = earlier.max(strength);
        if earlier == strength && strength != Strength::Tentative {
            return Err(self.defined_twice(id, self.unit[id].at, at));
        } else if strength > earlier {
            self.object(id).at = at;
        }
        Ok(strength > earlier)
    }

    fn defined_twice(&self, id: ObjectId, first: Extent, second: Extent) -> Error {
        let (name, other) = (&self.unit[id].name, self.text.line_of(first));
        let advice = match &**name {
            "main" => ": these files are more than one program",
            _ => "",
        };
        self.invalid(second, format!("`{name}` is defined twice"))
            .with_help(format!("the other definition is at {other}{advice}"))
    }

    /// The address of a weak name that this file does not define: null, unless another file does.
    pub(super) fn possibly_null(&mut self, id: ObjectId, address: Expr) -> Result<Expr> {
        let view = self.linker.views.get(&id);
        if !view.is_some_and(|view| view.is_weak && view.strength == Strength::Declared) {
            return Ok(address);
        }
        let (ty, at) = (address.ty.clone(), address.at);
        let presence = match self.linker.presences.get(&id) {
            Some(presence) => *presence,
            None => self.new_object("", Ty::BOOL.into(), at, Home::Static),
        };
        self.linker.presences.insert(id, presence);
        let is_present = self.read(Operand::Place(self.place_of(presence, at)))?;
        let null = self.convert(Expr::integer(0, Ty::INT, at), &ty)?;
        Ok(Expr::new(ExprKind::Choose(Box::new([is_present, address, null])), ty, at))
    }

    /// Sets aside the current file's claims.
    pub(super) fn finish_file(&mut self) {
        for (id, mut view) in std::mem::take(&mut self.linker.views) {
            let object = &mut self.unit.objects[id.0 as usize];
            if let (Ty::Array(array), Strength::Tentative) = (&object.ty.ty, view.strength)
                && array.length == Length::Unknown
            {
                object.ty.ty = Ty::array_of(array.element.clone(), Length::Fixed(1));
            }
            if object.home == Home::Public {
                if self.text.is_library(object.at) {
                    view.strength = view.strength.min(Strength::Library);
                } else if view.is_weak {
                    view.strength = view.strength.min(Strength::Weak);
                }
                let definition = std::mem::replace(&mut object.definition, Definition::Missing);
                let claim = Claim { view, ty: object.ty.clone(), at: object.at, definition };
                self.linker.claims.entry(id).or_default().push(claim);
            }
        }
    }

    /// Gives each public name its strongest claim.
    pub(super) fn link_files(&mut self) -> Result<()> {
        for (id, mut claims) in std::mem::take(&mut self.linker.claims) {
            // The sort is stable: as with a linker, the first of equals wins.
            claims.sort_by_key(|claim| {
                let is_complete = self.unit.types.size(&claim.ty.ty).is_some();
                let is_used = claim.view.is_used && !claim.view.is_implicit;
                let is_own = !self.text.is_library(claim.at);
                let is_declared = claim.view.strength == Strength::Declared;
                let merits = is_declared.then_some((is_own, is_used, is_complete));
                std::cmp::Reverse((claim.view.strength, merits))
            });
            let is_volatile = claims.iter().any(|claim| claim.ty.volatile);
            let winner = claims.remove(0);
            claims.iter().try_for_each(|other| self.check_claim(id, &winner, other))?;
            let object = self.object(id);
            (object.ty, object.at, object.definition) = (winner.ty, winner.at, winner.definition);
            object.ty.volatile = is_volatile;
        }
        for (id, presence) in std::mem::take(&mut self.linker.presences) {
            if !matches!(self.unit[id].definition, Definition::Missing) {
                let one = Expr::integer(1, Ty::BOOL, self.unit[id].at);
                self.object(presence).definition = Definition::Initialiser(Ok(vec![(0, one)]));
            }
        }
        self.tell_static_names_apart();
        Ok(())
    }

    fn check_claim(&self, id: ObjectId, winner: &Claim, other: &Claim) -> Result<()> {
        if other.view.strength == Strength::Strong {
            return Err(self.defined_twice(id, winner.at, other.at));
        }
        // A declaration that is never used is as harmless here as to a linker.
        let counts = other.view.is_used || other.view.strength != Strength::Declared;
        let agrees = match (&winner.ty.ty, &other.ty.ty) {
            _ if [winner, other].iter().any(|claim| self.text.is_library(claim.at)) => true,
            (Ty::Function(real), Ty::Function(guess)) if other.view.is_implicit => {
                let size = |ty| self.unit.types.size(ty);
                let fits = real.result.is_integer() && size(&real.result) <= size(&guess.result);
                fits || real.result == Ty::Void || self.agree(&real.result, &guess.result)
            }
            (own, others) => self.agree(own, others),
        };
        if agrees || !counts {
            return Ok(());
        }
        let (name, place) = (&self.unit[id].name, self.text.line_of(winner.at));
        let [own, others] = [winner, other].map(|claim| self.describe(&claim.ty.ty));
        let help = match own == others {
            true => format!("the two files define `{own}` differently; the other is at {place}"),
            false => format!("it is `{others}` here, and `{own}` at {place}"),
        };
        Err(self.invalid(other.at, format!("`{name}` has two types")).with_help(help))
    }

    /// Calls a `static` name `FILE::NAME` where another file of the program has that name too.
    fn tell_static_names_apart(&mut self) {
        let (text, mut counts) = (self.text, FxHashMap::<String, usize>::default());
        let objects = self.unit.objects.iter_mut();
        let named = objects.filter(|object| matches!(object.home, Home::Public | Home::Private));
        let named: Vec<_> = named.filter(|object| !text.is_library(object.at)).collect();
        named.iter().for_each(|object| *counts.entry(object.name.clone()).or_default() += 1);
        for object in named.into_iter().filter(|object| object.home == Home::Private) {
            let is_known =
                matches!(object.ty.ty, Ty::Function(_)) && Builtin::named(&object.name).is_some();
            if counts[&object.name] > 1 && !is_known {
                let file = text.sources()[text.part(object.at).file as usize].name();
                object.name = format!("{file}::{}", object.name);
            }
        }
    }
}
