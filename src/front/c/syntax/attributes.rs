//! `__attribute__((…))` and `[[…]]`. Only those that change what a program means are kept.

use super::Parser;
use super::ast::Attribute;
use super::tokens::{Sort, Token};
use crate::program::Result;

/// Whether the loader runs what is in the section of this quoted name.
fn is_run_at_start_or_end(quoted: &str) -> bool {
    let name = quoted.trim_matches('"');
    let lists = [".preinit_array", ".init_array", ".fini_array", ".ctors", ".dtors"];
    matches!(name, ".init" | ".fini") || lists.iter().any(|list| name.starts_with(list))
}

impl<'a> Parser<'a> {
    pub(super) fn sees_attribute(&self) -> bool {
        self.starts_attribute(0)
    }

    fn starts_attribute(&self, distance: usize) -> bool {
        let [first, second] = [distance, distance + 1].map(|distance| self.ahead(distance).text);
        first == "__attribute__" || (first == "[" && second == "[")
    }

    /// The first token from `distance` on that is no part of an attribute.
    pub(super) fn after_attributes(&self, mut distance: usize) -> Token<'a> {
        while self.starts_attribute(distance) {
            distance += usize::from(self.ahead(distance).text != "[");
            distance = self.after_brackets(distance);
        }
        self.ahead(distance)
    }

    /// The distance of the token after the brackets that open at `distance`.
    fn after_brackets(&self, mut distance: usize) -> usize {
        let mut open = 0;
        loop {
            let token = self.ahead(distance);
            open += match token.text {
                "(" | "[" | "{" => 1,
                ")" | "]" | "}" => -1,
                _ => 0,
            };
            distance += 1;
            if open <= 0 || token.sort == Sort::End {
                return distance;
            }
        }
    }

    /// The attributes that come next, if any do.
    pub(super) fn attributes(&mut self) -> Result<Vec<Attribute<'a>>> {
        let mut found = Vec::new();
        while self.sees_attribute() {
            let (open, close) = if self.accept("__attribute__") { ("(", ")") } else { ("[", "]") };
            self.expect(open).and_then(|()| self.expect(open))?;
            while !self.accept(close) {
                if !self.accept(",") {
                    found.extend(self.attribute()?);
                }
            }
            self.expect(close)?;
        }
        Ok(found)
    }

    fn attribute(&mut self) -> Result<Option<Attribute<'a>>> {
        if self.ahead(1).text == ":" && self.ahead(2).text == ":" {
            // The `gnu` of `[[gnu::packed]]`.
            self.next += 3;
        }
        let token = self.peek();
        if !token.text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(self.unexpected());
        }
        self.advance();
        let argument = if self.sees("(") { self.ahead(1).text } else { "" };
        let attribute = match token.text.trim_matches('_') {
            "aligned" if !matches!(argument, "" | ")") => {
                let bytes = self.in_parentheses(|this| this.child(Self::assignment))?;
                return Ok(Some(Attribute::Aligned(Some(bytes))));
            }
            "aligned" => Some(Attribute::Aligned(None)),
            "packed" => Some(Attribute::Packed),
            "weak" => Some(Attribute::Weak),
            "mode" => Some(Attribute::Mode(argument.trim_matches('_'))),
            "alias" | "weakref" | "ifunc" => Some(Attribute::Alias),
            "cleanup" => Some(Attribute::Unmodelled(&"the `cleanup` attribute")),
            "vector_size" | "ext_vector_type" => Some(Attribute::Unmodelled(&"a vector type")),
            "scalar_storage_order" | "ms_struct" => {
                Some(Attribute::Unmodelled(&"a foreign layout"))
            }
            "section" if !is_run_at_start_or_end(argument) => None,
            // No path of the program leads to such a function, so it cannot be refused there.
            "section" | "constructor" | "destructor" => {
                let construct = "a constructor or destructor function";
                return Err(self.text.unsupported(token.at, construct));
            }
            _ => None,
        };
        if self.sees("(") {
            self.next = (self.next + self.after_brackets(0)).min(self.tokens.len() - 1);
        }
        Ok(attribute)
    }
}
