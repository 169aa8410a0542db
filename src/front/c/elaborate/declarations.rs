//! Declarations of variables, types and functions.

use lang_c::ast::{
    self, Declaration, DeclarationSpecifier, DerivedDeclarator, FunctionDefinition, Initializer,
    StaticAssert, StorageClassSpecifier,
};
use lang_c::span::Node;

use super::declarators::{Declared, Lengths, apply_attributes, decayed, refuse_alignment};
use super::statements::Body;
use super::{Elaborator, Symbol};
use crate::front::c::text::{Attached, Extent};
use crate::front::c::tree::{Definition, Function, Home, ObjectId, Stmt, StmtKind};
use crate::front::c::types::{Length, Ty};
use crate::program::{ErrorKind, Result};

fn has_class(specifiers: &[Node<DeclarationSpecifier>], class: StorageClassSpecifier) -> bool {
    specifiers.iter().any(
        |item| matches!(&item.node, DeclarationSpecifier::StorageClass(own) if own.node == class),
    )
}

impl Elaborator<'_> {
    pub(super) fn static_assertion(&mut self, node: &Node<StaticAssert>) -> Result<()> {
        match self.constant(&node.node.expression) {
            Ok(0) => Err(self.invalid(self.extent(node), "this static assertion fails")),
            // It concerns the compiler alone: no run depends on it.
            Err(error) if error.kind() == ErrorKind::Unsupported => Ok(()),
            other => other.map(drop),
        }
    }

    /// Declares names, and gives the statements that start the automatic variables among them.
    pub(super) fn declaration(&mut self, node: &Node<Declaration>) -> Result<Vec<Stmt>> {
        let Declaration { specifiers, declarators } = &node.node;
        if let ([only], []) = (&specifiers[..], &declarators[..])
            && let DeclarationSpecifier::TypeSpecifier(specifier) = &only.node
            && let ast::TypeSpecifier::Struct(record) = &specifier.node
            && let Some(tag) = &record.node.identifier
        {
            self.declare_tag(&tag.node.name);
        }
        let (base, at) = (self.base_type(specifiers)?, self.extent(node));
        let is = |class| has_class(specifiers, class);
        let (attributes, mut statements) = (self.own_attributes(node), Vec::new());
        for Node { node: ast::InitDeclarator { declarator, initializer }, .. } in declarators {
            let mut declared =
                self.declare(base.clone(), Some(declarator), at, Lengths::Evaluated)?;
            apply_attributes(&mut declared.ty.ty, &attributes, at, declarators.len() == 1);
            statements.extend(self.body.iter_mut().flat_map(|body| body.measures.drain(..)));
            let (initialiser, is_function) =
                (initializer.as_ref(), matches!(declared.ty.ty, Ty::Function(_)));
            if is(StorageClassSpecifier::Typedef) {
                refuse_alignment(&mut declared.ty.ty, &attributes);
                self.bind(declared.name, Symbol::Type(declared.ty));
            } else if self.body.is_none() || is_function || is(StorageClassSpecifier::Extern) {
                let id = self.link(&declared, is(StorageClassSpecifier::Static))?;
                if !is_function && (initialiser.is_some() || !is(StorageClassSpecifier::Extern)) {
                    self.define_static(id, initialiser)?;
                }
            } else if is(StorageClassSpecifier::Static) {
                let id = self.new_object(declared.name, declared.ty, declared.at, Home::Static);
                self.bind(declared.name, Symbol::Object(id));
                self.define_static(id, initialiser)?;
            } else {
                statements.extend(
                    self.automatic(declared, initialiser)?
                        .into_iter()
                        .map(|kind| Stmt { kind, at }),
                );
            }
        }
        Ok(statements)
    }

    /// The attributes of a declaration, without those of what its initialisers declare.
    fn own_attributes(&self, node: &Node<Declaration>) -> Vec<Attached> {
        let (mut rest, mut attributes) = (self.extent(node), Vec::new());
        for item in node.node.declarators.iter().filter_map(|item| item.node.initializer.as_ref()) {
            // The extent of an initialiser may start at the `=`, before which attributes stand.
            let Extent { start, end } = self.extent(item);
            attributes.extend(self.text.attributes_before(Extent { end: start + 1, ..rest }));
            rest.start = end;
        }
        attributes.extend(self.text.attributes_before(rest));
        attributes
    }

    fn automatic(
        &mut self,
        declared: Declared,
        node: Option<&Node<Initializer>>,
    ) -> Result<Vec<StmtKind>> {
        if let Ty::Opaque(construct) = declared.ty.ty {
            return Err(self.text.unsupported(declared.at, construct));
        }
        let id = self.new_local(declared.name, declared.ty, declared.at)?;
        self.bind(declared.name, Symbol::Object(id));
        let start = StmtKind::Declare(id, node.map(|node| self.initialiser(id, node)).transpose()?);
        // An initialiser that uses its own variable finds any value there.
        let uses_itself = self.unit[id].reads > 0 || self.unit[id].escapes;
        Ok(if uses_itself { vec![StmtKind::Declare(id, None), start] } else { vec![start] })
    }

    fn define_static(&mut self, id: ObjectId, node: Option<&Node<Initializer>>) -> Result<()> {
        let parts = match (node, &self.unit[id].definition) {
            (Some(node), Definition::Initialiser(Ok(parts))) if !parts.is_empty() => {
                let message = format!("`{}` is defined twice", self.unit[id].name);
                return Err(self.invalid(self.extent(node), message));
            }
            (Some(node), _) => {
                // Its compound literals are static too.
                let body = self.body.take();
                let parts = self.initialiser(id, node);
                self.body = body;
                parts
            }
            (None, Definition::Missing) => Ok(Vec::new()),
            (None, _) => return Ok(()),
        };
        self.object(id).definition = Definition::Initialiser(parts);
        Ok(())
    }

    /// The one object that all declarations of a function or file-scope variable refer to.
    pub(super) fn link(&mut self, declared: &Declared, is_static: bool) -> Result<ObjectId> {
        let Declared { name, ty, at, .. } = declared;
        let id = self.linked.get(*name).copied().unwrap_or_else(|| {
            let home = if is_static { Home::Private } else { Home::Public };
            let id = self.new_object(name, ty.clone(), *at, home);
            self.linked.insert((*name).to_owned(), id);
            id
        });
        let says_more = match (&self.unit[id].ty.ty, &ty.ty) {
            (Ty::Function(old), Ty::Function(new)) => {
                old.parameters.is_empty() || !new.parameters.is_empty()
            }
            (Ty::Array(old), Ty::Array(new)) if old.element == new.element => {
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
        self.bind(name, Symbol::Object(id));
        Ok(id)
    }

    pub(super) fn function(&mut self, node: &Node<FunctionDefinition>) -> Result<()> {
        let FunctionDefinition { specifiers, declarator, .. } = &node.node;
        let (base, at) = (self.base_type(specifiers)?, self.extent(declarator));
        let declared = self.declare(base, Some(declarator), at, Lengths::Ignored)?;
        let (Ty::Function(signature), Some(list)) = (&declared.ty.ty, declared.innermost) else {
            return Err(self.invalid(at, "only a function can have a body"));
        };
        let id = self.link(&declared, has_class(specifiers, StorageClassSpecifier::Static))?;
        if matches!(self.unit[id].definition, Definition::Function(_)) {
            return Err(self.invalid(declared.at, format!("`{}` is defined twice", declared.name)));
        }
        self.body = Some(Body::new(id, signature.result.clone()));
        let function = self.in_block(|this| this.function_body(&node.node, list));
        self.body = None;
        let object = self.object(id);
        (object.at, object.definition) =
            (declared.at, Definition::Function(function.map(Box::new)));
        Ok(())
    }

    fn function_body(
        &mut self,
        node: &FunctionDefinition,
        list: &DerivedDeclarator,
    ) -> Result<Function> {
        let declared = match list {
            DerivedDeclarator::Function(list) => self.parameters(&list.node.parameters)?,
            DerivedDeclarator::KRFunction(names) => {
                self.old_parameters(names, &node.declarations)?
            }
            _ => Vec::new(),
        };
        let mut parameters = Vec::new();
        for Declared { name, ty, at, .. } in declared {
            let id = self.new_local(name, ty, at)?;
            self.bind(name, Symbol::Object(id));
            parameters.push(id);
        }
        let statements = match &node.statement.node {
            ast::Statement::Compound(items) => self.block_items(items)?,
            _ => vec![self.statement(&node.statement)?],
        };
        self.finish_body(parameters, statements)
    }

    /// The parameters of `f(a, b) double b; { … }`.
    fn old_parameters<'n>(
        &mut self,
        names: &'n [Node<ast::Identifier>],
        declarations: &'n [Node<Declaration>],
    ) -> Result<Vec<Declared<'n>>> {
        let as_int = |name: &'n Node<ast::Identifier>| Declared {
            name: &name.node.name,
            ty: Ty::INT.into(),
            at: self.extent(name),
            innermost: None,
        };
        let mut parameters: Vec<Declared> = names.iter().map(as_int).collect();
        for declaration in declarations {
            let (base, at) =
                (self.base_type(&declaration.node.specifiers)?, self.extent(declaration));
            let (items, attributes) =
                (&declaration.node.declarators, self.own_attributes(declaration));
            for item in items {
                let declarator = Some(&item.node.declarator);
                let declared = self.declare(base.clone(), declarator, at, Lengths::Ignored)?;
                let parameter = parameters.iter_mut().find(|each| each.name == declared.name);
                let stray = || self.invalid(declared.at, "this is not one of the parameters");
                let parameter = parameter.ok_or_else(stray)?;
                parameter.ty = decayed(declared.ty);
                apply_attributes(&mut parameter.ty.ty, &attributes, at, items.len() == 1);
            }
        }
        Ok(parameters)
    }
}
