//! What the library changes without being given a pointer to it.

use rustc_hash::FxHashMap;

use super::Reserved;
use crate::front::c::builtin::Math;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::calls::Argument;
use crate::front::c::lower::memory::objects::{Purpose, hidden};
use crate::front::c::lower::memory::outside::targets;
use crate::front::c::lower::memory::pointer::Pointer;
use crate::front::c::lower::values::Value;
use crate::front::c::tree::{Definition, Home, Object, ObjectId, Unit};
use crate::front::c::types::{Length, Ty};
use crate::program::Result;

const STREAMS: [&str; 3] = ["stdin", "stdout", "stderr"];

/// The library's variables that a program uses, by their names. `errno` may be behind a function.
pub fn state(unit: &Unit) -> FxHashMap<&str, ObjectId> {
    let is_used = |object: &Object| {
        matches!(object.name.as_str(), "errno" | "__errno_location" | "signgam")
            && object.home == Home::Public
            && (object.reads > 0 || object.is_assigned || object.escapes)
    };
    let objects = (0..).map(ObjectId).zip(&unit.objects);
    objects
        .filter(|entry| is_used(entry.1))
        .map(|(id, object)| (object.name.as_str(), id))
        .collect()
}

impl Lowering<'_> {
    fn library_object(&mut self, name: &'static str, ty: Ty) -> Pointer {
        let at = self.unit[self.entry].at;
        let id = self.make(Purpose::Library(name), |_| hidden(ty, at));
        self.pointer_to(id)
    }

    pub fn errno(&mut self) -> Pointer {
        self.library_object("errno", Ty::INT)
    }

    /// The value of `id`, if it is `stdin`, `stdout` or `stderr`.
    pub fn standard_stream(&mut self, id: ObjectId) -> Option<Value> {
        let object = self.object(id);
        let name = STREAMS.into_iter().find(|name| *name == object.name)?;
        let is_librarys =
            matches!(object.definition, Definition::Missing) && object.home == Home::Public;
        let stream = Ty::array_of(Ty::CHAR, Length::Fixed(256));
        if !is_librarys || object.ty.ty.pointee().is_none() {
            return None;
        }
        let stream = self.library_object(name, stream);
        // No code that was lowered before can have had its address.
        self.knowledge.reserved.extend(stream.targets.objects().map(|id| (id, Reserved::Stream)));
        Some(stream.into())
    }

    /// Notes the buffers that the library keeps from a call, to write to them in later ones.
    pub fn lend(&mut self, function: ObjectId, arguments: &[Argument]) {
        let positions = match self.unit[function].name.as_str() {
            "fmemopen" | "setstate" => 0..1,
            "open_memstream" | "open_wmemstream" => 0..2,
            "setbuf" | "setbuffer" | "setvbuf" | "initstate" => 1..2,
            _ => return,
        };
        let lent = targets(arguments.get(positions).unwrap_or_default().iter().map(|a| &a.0));
        let before = self.knowledge.buffers.clone();
        self.knowledge.buffers.add(&lent);
        self.is_stale |= self.knowledge.buffers != before;
    }

    /// Lets `errno`, and the buffers that the library has been lent, hold any value.
    pub fn spoil_library_state(&mut self) -> Result<()> {
        self.spoil_errno()?;
        self.write_through(&self.knowledge.buffers.clone())
    }

    pub fn spoil_errno(&mut self) -> Result<()> {
        if self.library_state.contains_key("__errno_location") {
            let errno = self.errno();
            self.spoil(&errno.targets.known)?;
        }
        self.spoil_variable("errno")
    }

    fn spoil_variable(&mut self, name: &str) -> Result<()> {
        self.library_state.get(name).copied().map_or(Ok(()), |id| self.spoil(&[self.whole(id)]))
    }

    /// What a call of `function`, from `math.h`, changes.
    pub fn after_math(&mut self, function: ObjectId, math: Math) -> Result<()> {
        if self.unit[function].name.contains("lgamma") {
            self.spoil_variable("signgam")?;
        }
        let cannot_fail = matches!(math, Math::Exact(_) | Math::Ceil | Math::Infinity | Math::Nan);
        if cannot_fail { Ok(()) } else { self.spoil_errno() }
    }
}
