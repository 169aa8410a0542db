//! The values and the side effects of expressions.

use super::Lowering;
use super::conditions::Outcome;
use super::memory::places::Location;
use super::terms::Fold;
use super::values::Value;
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::tree::{
    Binary, Expr, ExprKind, ObjectId, Place, PlaceKind, Relation, Stmt, StmtKind, Update,
};
use crate::front::c::types::Ty;
use crate::number::Number;
use crate::program::{Op, Result, Term, Var};

/// A term higher than this goes into a temporary: each check on the way up would repeat it.
const MAX_HEIGHT: u32 = 200;

/// Whether a place is known to start where the outermost one around it does.
fn is_at_start(place: &Place) -> bool {
    match &place.kind {
        PlaceKind::Member(whole, offset) => *offset == 0 && is_at_start(whole),
        PlaceKind::Element(..) => false,
        _ => true,
    }
}

/// The pointer that `expr` converts to an integer of its own width.
fn address_in(expr: &Expr, word: u8) -> Option<&Expr> {
    let ExprKind::Convert(inner) = &expr.kind else { return None };
    (expr.ty.as_integer()?.bits == word && inner.ty.pointee().is_some()).then_some(inner)
}

impl Lowering<'_> {
    /// Emits what `expr` does, and gives its value, which is good until a variable is written.
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Value> {
        self.check_type(&expr.ty, expr.at)?;
        let mut value = self.nested(expr.at, |this| this.compute(expr))?;
        if !matches!(value, Value::Record(_)) {
            self.save_where(&mut value, &expr.ty, &|this, term| {
                this.terms().height(term) > MAX_HEIGHT
            });
        }
        self.spell(expr, &value);
        Ok(value)
    }

    fn compute(&mut self, expr: &Expr) -> Result<Value> {
        let at = expr.at;
        Ok(match &expr.kind {
            ExprKind::Number(number) => Value::Number(self.terms().constant(number.clone())),
            ExprKind::Load(place) => self.read_place(place)?,
            ExprKind::Address(place) => {
                let values = self.operands(&place.operands())?;
                let mut pointer = self.address(place, &mut values.into_iter(), false)?;
                if !is_at_start(place) {
                    pointer.displace(self.terms());
                }
                pointer.into()
            }
            ExprKind::Convert(operand) if expr.ty == Ty::Void => {
                self.effect(operand).map(|()| Value::VOID)?
            }
            ExprKind::Convert(operand) => {
                let value = self.value(operand)?;
                self.convert(value, &operand.ty, &expr.ty, at)?
            }
            ExprKind::Negate(operand) => {
                let term = self.value(operand)?.number();
                Value::Number(match expr.ty {
                    Ty::Int(int) => self.in_ring(Op::Neg, int, &[term], at),
                    _ => self.terms().negate_float(term),
                })
            }
            ExprKind::Complement(operand) => {
                let term = self.value(operand)?.number();
                let unsigned = expr.ty.as_integer().filter(|int| !int.signed);
                let ones = self
                    .terms()
                    .constant(unsigned.map_or(Number::from(-1), |int| int.values().hi().clone()));
                Value::Number(self.terms().exact(Op::Sub, &[ones, term]))
            }
            ExprKind::Not(_) | ExprKind::And(_) | ExprKind::Or(_) => {
                Value::Number(self.condition_value(expr)?)
            }
            ExprKind::Binary(operator, both) => {
                // Two addresses are equal where the pointers are, and so need not become numbers.
                let addresses =
                    both.each_ref().map(|side| address_in(side, self.unit.types.word()));
                let both = match (operator, addresses) {
                    (Binary::Compare(Relation::Equal | Relation::Unequal), [Some(a), Some(b)]) => {
                        [a, b]
                    }
                    _ => both.each_ref(),
                };
                let values = self.operands(&both)?;
                self.operate(*operator, &both[0].ty, values.try_into().expect("there are two"), at)
            }
            ExprKind::Choose(three) => self.choose(three)?,
            ExprKind::Sequence(all) => {
                let Some((last, first)) = all.split_last() else { return Ok(Value::VOID) };
                first.iter().try_for_each(|each| self.effect(each))?;
                self.value(last)?
            }
            ExprKind::Assign(place, source) => self.assignment(place, source)?,
            ExprKind::Update(update) => self.update(update, update.is_postfix, at)?,
            ExprKind::Call(call) => self.call(call, expr)?,
            ExprKind::Any => self.any_value(&expr.ty),
            ExprKind::Index(bound, both) => self.bounded_index(*bound, both, at)?,
            ExprKind::Block(block, last) => self.block_value(block, last.as_deref())?,
        })
    }

    /// The value of `({ statements; last; })`.
    fn block_value(&mut self, block: &Stmt, last: Option<&Expr>) -> Result<Value> {
        let all =
            if let StmtKind::Block(all) = &block.kind { all } else { std::slice::from_ref(block) };
        let outer = self.living.len();
        self.in_scope(|this| {
            all.iter().try_for_each(|each| this.statement(each))?;
            let mut value = last.map_or(Ok(Value::VOID), |last| this.value(last))?;
            let ending = this.living[outer..].to_vec();
            this.outlive(&mut value, &ending);
            Ok(value)
        })
    }

    /// Emits what `expr` does, where its value is not wanted.
    pub(super) fn effect(&mut self, expr: &Expr) -> Result<()> {
        self.nested(expr.at, |this| match &expr.kind {
            ExprKind::Convert(operand) if expr.ty == Ty::Void => this.effect(operand),
            ExprKind::Sequence(all) => all.iter().try_for_each(|each| this.effect(each)),
            ExprKind::Update(update) => this.update(update, false, expr.at).map(drop),
            ExprKind::Choose(three) => {
                this.effect_by(&three[0], [Some(&three[1]), Some(&three[2])])
            }
            ExprKind::And(both) => this.effect_by(&both[0], [Some(&both[1]), None]),
            ExprKind::Or(both) => this.effect_by(&both[0], [None, Some(&both[1])]),
            _ => this.value(expr).map(drop),
        })
    }

    /// Emits the first arm where `test` holds, and the second where it does not.
    fn effect_by(&mut self, test: &Expr, arms: [Option<&Expr>; 2]) -> Result<()> {
        let outcome = self.condition(test)?;
        if let Some((side, at)) = (0..2).find_map(|side| Some((side, self.failure(arms[side]?)?))) {
            self.fail_on(outcome, side, at);
            return arms[1 - side].map_or(Ok(()), |other| self.effect(other));
        }
        if let Outcome::Term(term) = outcome
            && let Some(holds) = self.terms().decided(term)
        {
            return arms[usize::from(!holds)].map_or(Ok(()), |taken| self.effect(taken));
        }
        let join = self.builder.point();
        for (side, arm) in self.sides(outcome).into_iter().zip(arms) {
            self.builder.move_to(side);
            arm.map_or(Ok(()), |arm| self.effect(arm))?;
            self.builder.fall_into(join);
        }
        Ok(())
    }

    fn read_place(&mut self, place: &Place) -> Result<Value> {
        if let PlaceKind::Object(id) = place.kind {
            let id = self.resolve(id);
            if let Some(argument) = self.arguments.get(&id) {
                return Ok(argument.clone());
            }
            if place.ty.ty.is_scalar() {
                let storage = self.storage(id)?;
                return Ok(self.read_cell(&storage, 0));
            }
        }
        let values = self.operands(&place.operands())?;
        let location = self.locate(place, &mut values.into_iter())?;
        self.load(&location)
    }

    /// Finds a place to write to, and evaluates the operand that is combined with it.
    fn locate_with(&mut self, place: &Place, operand: &Expr) -> Result<(Location, Value)> {
        let mut operands = place.operands();
        operands.push(operand);
        let mut values = self.operands(&operands)?.into_iter();
        let location = self.locate(place, &mut values)?;
        self.check_writable(&location.pointer, place.at);
        Ok((location, values.next().expect("the operand comes last")))
    }

    fn assignment(&mut self, place: &Place, source: &Expr) -> Result<Value> {
        if let (PlaceKind::Object(id), false) = (&place.kind, place.ty.volatile)
            && let id = self.resolve(*id)
            && let Some(term) = self.assign_number(id, source)?
        {
            return Ok(Value::Number(term));
        }
        let (location, value) = self.locate_with(place, source)?;
        self.store(&location, value)
    }

    /// Assigns to `id` if it is a plain number, and gives the term that reads it.
    pub(super) fn assign_number(&mut self, id: ObjectId, source: &Expr) -> Result<Option<Term>> {
        let Some(var) = self.number_variable(id)? else { return Ok(None) };
        let term = match self.input(source) {
            Some(choice) => choice,
            None => self.value(source)?.number(),
        };
        self.assign(var, term);
        Ok(Some(self.builder.read(var)))
    }

    fn number_variable(&mut self, id: ObjectId) -> Result<Option<Var>> {
        if !self.object(id).ty.ty.is_arithmetic() || self.is_many(id) || self.has_ghosts(id) {
            return Ok(None);
        }
        Ok(self.storage(id)?.cells[0].variables().next())
    }

    /// A choice among the values of `expr`, if it only asks for an input.
    fn input(&mut self, expr: &Expr) -> Option<Term> {
        let (call, ty) = match (&expr.kind, expr.ty.as_integer()) {
            (ExprKind::Convert(call), Some(to)) => match call.ty.as_integer()? {
                from if from.bits >= to.bits => (&**call, &expr.ty),
                from if to.values().includes(&from.values()) => (&**call, &call.ty),
                _ => return None,
            },
            _ => (expr, &expr.ty),
        };
        let is_input = matches!(&call.kind, ExprKind::Call(call) if call.len() == 1)
            && self.builtin(call) == Some(Builtin::Input);
        let ty = ty.as_number().filter(|_| is_input)?;
        self.note_many_runs();
        Some(self.terms().any(ty))
    }

    fn update(&mut self, update: &Update, gives_old: bool, at: Extent) -> Result<Value> {
        let Update { place, operator, operand, ty, .. } = update;
        let (location, operand) = self.locate_with(place, operand)?;
        let mut old = self.load(&location)?;
        self.spell_at(place.at, &old);
        // A signed step is exact, so that the old value is known from the new one.
        let is_exact = *ty == place.ty.ty
            && !self.wraps_signed(at)
            && ty.as_integer().is_some_and(|int| int.signed);
        if gives_old && !is_exact {
            self.save_where(&mut old, &place.ty.ty, &|_, _| true);
        }
        let left = self.convert(old.clone(), &place.ty.ty, ty, at)?;
        let result = self.operate(*operator, ty, [left, operand.clone()], at);
        let new = self.convert(result, ty, &place.ty.ty, at)?;
        let new = self.store(&location, new)?;
        Ok(match (gives_old, is_exact) {
            (false, _) => new,
            (true, false) => old,
            (true, true) => {
                let inverse = if *operator == Binary::Add { Op::Sub } else { Op::Add };
                Value::Number(self.terms().exact(inverse, &[new.number(), operand.number()]))
            }
        })
    }
}
