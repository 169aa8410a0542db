//! Declarations of variables, types and functions.

use super::declarators::{Declared, Lengths, decayed};
use super::linking::Strength;
use super::statements::Body;
use super::{Elaborator, Symbol};
use crate::front::c::syntax::ast::{
    Attribute, Class, Declaration, Declarator, Expression, FunctionDefinition, Initialiser, Item,
    Name, NamedType, Parameters, Specifiers, Step,
};
use crate::front::c::tree::{self, Definition, Function, Home, ObjectId, Stmt, StmtKind};
use crate::front::c::types::{Qualified, Ty};
use crate::program::{ErrorKind, Result};

impl<'a> Elaborator<'a> {
    /// Reads an item of a file or a block, and gives the statements that it runs.
    pub(super) fn item(&mut self, item: &Item<'a>) -> Result<Vec<Stmt>> {
        match item {
            Item::Declaration(node) => self.declaration(node),
            Item::Statement(node) => Ok(vec![self.statement(node)?]),
            Item::Assertion(condition) => self.static_assertion(condition).map(|()| Vec::new()),
            Item::Function(node) if self.body.is_none() => self.function(node).map(|()| Vec::new()),
            Item::Function(node) => {
                Err(self.text.unsupported(node.declarator.at, "a nested function"))
            }
        }
    }

    pub(super) fn static_assertion(&mut self, condition: &Expression<'a>) -> Result<()> {
        match self.constant(condition) {
            Ok(0) => Err(self.invalid(condition.at, "this static assertion fails")),
            // It concerns the compiler alone: no run depends on it.
            Err(error) if error.kind() == ErrorKind::Unsupported => Ok(()),
            other => other.map(drop),
        }
    }

    /// Declares names, and gives the statements that start the automatic variables among them.
    fn declaration(&mut self, node: &Declaration<'a>) -> Result<Vec<Stmt>> {
        let Declaration { specifiers, declarators, at } = node;
        let is_automatic =
            self.body.is_some() && matches!(specifiers.class, Class::None | Class::Register);
        match (specifiers.named.as_deref(), &declarators[..]) {
            (Some(NamedType::Record(record)), []) => self.declare_tag(record.tag),
            (Some(NamedType::Inferred), [(declarator, Some(Initialiser::Value(value)))])
                if is_automatic =>
            {
                let kind = self.inferred(specifiers, declarator, value)?;
                return Ok(vec![Stmt { kind, at: *at }]);
            }
            _ => {}
        }
        let (mut statements, base) = self.measuring(|this| this.base_type(specifiers))?;
        for (declarator, initialiser) in declarators {
            let (measures, declared) = self.measuring(|this| {
                this.declare(base.clone(), specifiers, declarator, Lengths::Evaluated)
            })?;
            statements.extend(measures);
            let (initialiser, is_function) =
                (initialiser.as_ref(), matches!(declared.ty.ty, Ty::Function(_)));
            if specifiers.class == Class::Typedef {
                self.bind(declared.name, Symbol::Type(declared.into_type()));
            } else if self.body.is_none() || is_function || specifiers.class == Class::Extern {
                self.linked_declaration(declared, (specifiers, declarator), initialiser)?;
            } else if is_automatic {
                let starts = self.automatic(declared, initialiser)?;
                statements.extend(starts.into_iter().map(|kind| Stmt { kind, at: *at }));
            } else if declared.ty.ty.has_variable_size() {
                return Err(self.invalid(declared.at, "a static array needs a constant length"));
            } else {
                let id = self.new_object(declared.name, declared.ty, declared.at, Home::Static);
                self.bind(declared.name, Symbol::Object(id));
                self.note_alignment(id, declared.alignment);
                self.initialise_static(id, initialiser);
            }
        }
        Ok(statements)
    }

    /// `__auto_type name = value`.
    fn inferred(
        &mut self,
        specifiers: &Specifiers<'a>,
        declarator: &Declarator<'a>,
        value: &Expression<'a>,
    ) -> Result<StmtKind> {
        let value = self.value(value)?;
        let base = self.qualified(value.qualified(), specifiers.qualifiers);
        let Declared { name, ty, at, .. } =
            self.declare(base, specifiers, declarator, Lengths::Refused)?;
        let value = self.convert(value, &ty.ty)?;
        let id = self.new_local(name, ty, at)?;
        self.bind(name, Symbol::Object(id));
        Ok(StmtKind::Declare(id, Some(vec![(0, value)])))
    }

    fn automatic(
        &mut self,
        declared: Declared<'a>,
        node: Option<&Initialiser<'a>>,
    ) -> Result<Vec<StmtKind>> {
        let Declared { name, ty, at, alignment } = declared;
        if let Ty::Opaque(construct) = ty.ty {
            return Err(self.text.unsupported(at, construct));
        }
        let (measures, flat_type) = self.measuring(|this| this.flat_type(&ty.ty, at))?;
        let id = self.new_local(name, ty, at)?;
        self.flat_types.extend(flat_type.map(|ty| (id, ty)));
        self.bind(name, Symbol::Object(id));
        self.note_alignment(id, alignment);
        let parts = node.map(|node| self.initialiser(id, node)).transpose()?;
        parts.iter().for_each(|parts| self.note_value(id, parts));
        let mut starts: Vec<StmtKind> = measures.into_iter().map(|each| each.kind).collect();
        // An initialiser that uses its own variable finds any value there.
        if self.unit[id].reads > 0 || self.unit[id].escapes {
            starts.push(StmtKind::Declare(id, None));
        }
        starts.push(StmtKind::Declare(id, parts));
        Ok(starts)
    }

    /// Remembers the first value of a variable if that is a known integer, and stays its value.
    fn note_value(&mut self, id: ObjectId, parts: &tree::Initialiser) {
        let ty = &self.unit[id].ty;
        if let ([(_, only)], true) = (&parts[..], ty.constant && !ty.volatile && ty.ty.is_integer())
        {
            let value = self.evaluate_with_constants(only);
            self.known_values.extend(value.map(|value| (id, value)));
        }
    }

    fn initialise_static(&mut self, id: ObjectId, node: Option<&Initialiser<'a>>) {
        // Its compound literals are static too.
        let read = |node| self.outside_function(|this| this.initialiser(id, node));
        let parts = node.map_or(Ok(Vec::new()), read);
        if let (Ok(parts), false) = (&parts, self.linker.is_weak(id)) {
            self.note_value(id, parts);
        }
        self.object(id).definition = Definition::Initialiser(parts);
    }

    /// Declares a function, or a variable of file scope.
    fn linked_declaration(
        &mut self,
        mut declared: Declared<'a>,
        (specifiers, declarator): (&Specifiers<'a>, &Declarator<'a>),
        initialiser: Option<&Initialiser<'a>>,
    ) -> Result<()> {
        // A variable that is bound to a register holds whatever the processor leaves there.
        declared.ty.volatile |= specifiers.class == Class::Register;
        let id = self.link(&declared, specifiers, Some(declarator))?;
        self.note_alignment(id, declared.alignment);
        let is_function = matches!(declared.ty.ty, Ty::Function(_));
        if declarator.has(specifiers, |attribute| matches!(attribute, Attribute::Alias)) {
            self.define(id, Strength::Strong, declared.at)?;
            let refusal = self.text.unsupported(declared.at, "an alias");
            self.object(id).definition = match is_function {
                true => Definition::Function(Err(refusal)),
                false => Definition::Initialiser(Err(refusal)),
            };
        } else if !is_function && (initialiser.is_some() || specifiers.class != Class::Extern) {
            let strength = initialiser.map_or(Strength::Tentative, |_| Strength::Strong);
            if self.define(id, strength, declared.at)? {
                self.initialise_static(id, initialiser);
            }
        }
        Ok(())
    }

    fn function(&mut self, node: &FunctionDefinition<'a>) -> Result<()> {
        let FunctionDefinition { specifiers, declarator, .. } = node;
        let base = self.base_type(specifiers)?;
        let declared = self.declare(base, specifiers, declarator, Lengths::Ignored)?;
        let (Ty::Function(signature), Some(Step::Function(list))) =
            (&declared.ty.ty, declarator.last_step())
        else {
            return Err(self.invalid(declarator.at, "only a function can have a body"));
        };
        let id = self.link(&declared, specifiers, Some(declarator))?;
        let strength = if specifiers.is_inline { Strength::Inline } else { Strength::Strong };
        if !self.define(id, strength, declared.at)? {
            return Ok(());
        }
        self.start_labels(&node.addressed_labels, declared.at);
        self.current_function = Some(id);
        self.body = Some(Body::new(id, signature.result.clone()));
        let function = self.in_block(|this| this.function_body(node, list));
        (self.current_function, self.body) = (None, None);
        self.label_objects.clear();
        for (id, flat_type) in std::mem::take(&mut self.flat_types) {
            self.object(id).ty.ty = flat_type;
        }
        self.object(id).definition = Definition::Function(function.map(Box::new));
        Ok(())
    }

    fn function_body(
        &mut self,
        node: &FunctionDefinition<'a>,
        list: &Parameters<'a>,
    ) -> Result<Function> {
        let (mut statements, parameters) = self.measuring(|this| {
            let mut parameters = Vec::new();
            match list {
                Parameters::Names(names) => {
                    for declared in this.old_parameters(names, &node.old_parameters)? {
                        parameters.extend(this.parameter(declared)?);
                    }
                }
                Parameters::Prototype { list, is_variadic } => {
                    for each in list {
                        let declared = this.typed(each, Lengths::OfParameter)?;
                        parameters.extend(this.parameter(declared)?);
                    }
                    if *is_variadic {
                        parameters.push(this.rest_parameter(node.declarator.at)?);
                    }
                }
            }
            Ok(parameters)
        })?;
        statements.extend(self.block_items(&node.body)?);
        self.finish_body(parameters, statements)
    }

    /// The variable of a parameter, unless that is the `void` of `f(void)`.
    fn parameter(
        &mut self,
        Declared { name, ty, at, .. }: Declared<'a>,
    ) -> Result<Option<ObjectId>> {
        if ty.ty == Ty::Void {
            return Ok(None);
        }
        let id = self.new_local(name, decayed(ty), at)?;
        self.bind(name, Symbol::Object(id));
        Ok(Some(id))
    }

    /// The parameters of `f(a, b) double b; { … }`.
    fn old_parameters(
        &mut self,
        names: &[Name<'a>],
        declarations: &[Declaration<'a>],
    ) -> Result<Vec<Declared<'a>>> {
        let as_int = |name: &Name<'a>| Declared {
            name: name.text,
            ty: Qualified::from(Ty::INT),
            at: name.at,
            alignment: None,
        };
        let mut parameters: Vec<Declared> = names.iter().map(as_int).collect();
        for Declaration { specifiers, declarators, .. } in declarations {
            let base = self.base_type(specifiers)?;
            for (declarator, _) in declarators {
                let declared =
                    self.declare(base.clone(), specifiers, declarator, Lengths::Ignored)?;
                let parameter = parameters.iter_mut().find(|each| each.name == declared.name);
                let stray = || self.invalid(declared.at, "this is not one of the parameters");
                parameter.ok_or_else(stray)?.ty = declared.ty;
            }
        }
        Ok(parameters)
    }
}
