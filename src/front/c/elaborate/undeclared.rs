//! Functions that are called without a declaration.
//!
//! Old C lets them return `int`. That is wrong for a name that the compiler knows, or that the
//! system's header declares where the built-in one does not.

use super::declarators::Declared;
use super::{Elaborator, Symbol};
use crate::front::c::builtin::Builtin;
use crate::front::c::syntax::ast::Specifiers;
use crate::front::c::text::{Extent, LACKED};
use crate::front::c::types::Ty;
use crate::program::{Error, Result};

/// The library's functions that come in a version for each floating-point type, and have no model.
const FLOATING: &str = "cabs cacos cacosh carg casin casinh catan catanh ccos ccosh cexp cimag clog \
    clog10 conj cpow cproj creal csin csinh csqrt ctan ctanh dadd ddiv dfma dmul drem dsqrt dsub \
    exp10 fadd fdiv ffma fmaximum fmaximum_mag fmaximum_mag_num fmaximum_num fmaxmag fminimum \
    fminimum_mag fminimum_mag_num fminimum_num fminmag fmul fromfp fromfpx fsqrt fsub gamma \
    getpayload j0 j1 jn llogb nextdown nexttoward nextup pow10 remquo roundeven scalb scalbln \
    significand strto ufromfp ufromfpx y0 y1 yn";

/// The endings of those versions.
const FORMATS: [&str; 9] = ["", "f", "l", "f16", "f32", "f64", "f128", "f32x", "f64x"];

/// Its other functions and macros whose result is not an `int`.
const OTHERS: &str = "a64l arc4random arc4random_uniform basename be16toh be32toh be64toh bsearch \
    canonicalize_file_name ctermid cuserid dcgettext dgettext div drand48 ecvt erand48 fcvt fdopen \
    fgets fmemopen fopen64 fopencookie fread freopen freopen64 ftell ftello ftello64 fwrite gcvt \
    getdelim getline gettext htobe16 htobe32 htobe64 htole16 htole32 htole64 imaxabs imaxdiv index \
    initstate jrand48 l64a ldiv le16toh le32toh le64toh lldiv lrand48 mbstowcs memccpy memchr \
    memfrob memmem mempcpy memrchr mkdtemp mktemp mrand48 nrand48 open_memstream popen ptsname \
    qecvt qfcvt qgcvt rawmemchr reallocarray realpath rindex secure_getenv seed48 setstate \
    sigabbrev_np sigdescr_np stpcpy stpncpy strcasestr strchrnul strcspn strdupa strerror \
    strerrordesc_np strerrorname_np strfmon strfry strftime strndup strndupa strnlen strpbrk \
    strsep strsignal strspn strtod strtoimax strtok strtold strtoll strtoq strtoul strtoull \
    strtoumax strtouq strxfrm tempnam tmpfile tmpfile64 tmpnam towlower towupper valloc wcstoimax \
    wcstombs wcstoumax";

/// The endings of the variants that are re-entrant, take a locale, or take no lock.
const VARIANTS: [&str; 3] = ["_r", "_l", "_unlocked"];

impl<'a> Elaborator<'a> {
    /// Declares a function at its first use.
    pub(super) fn declare_implicitly(&mut self, name: &'a str, at: Extent) -> Result<()> {
        if let Some(id) = self.linker.object_of(name) {
            self.bind(name, Symbol::Object(id));
            return Ok(());
        }
        let result = match Builtin::named(name) {
            Some(builtin) => builtin.result(name, &self.unit.types),
            None if name.starts_with(LACKED) => return Err(self.undeclared(name, at)),
            None if returns_int(name) => Ty::INT,
            None => {
                return Err(self.text.unsupported(at, &format!("`{name}` without a declaration")));
            }
        };
        let ty = self.unit.types.function(result.into(), None).into();
        let declared = Declared { name, ty, at, alignment: None };
        let id = self.link(&declared, &Specifiers::default(), None)?;
        self.linker.note_implicit(id);
        Ok(())
    }

    /// The error for a name that is not declared.
    pub(super) fn undeclared(&self, name: &str, at: Extent) -> Error {
        match name.strip_prefix(LACKED) {
            Some(name) => self.text.unsupported(at, &format!("the macro `{name}`")),
            None => self.invalid(at, format!("`{name}` is not declared")),
        }
    }
}

/// Whether `int` holds the result of a function that has no model.
fn returns_int(name: &str) -> bool {
    if let Some(name) = name.strip_prefix("__builtin_") {
        let stems = ["is", "ffs", "parity", "clrsb", "prefetch"];
        return name.ends_with("_overflow") || stems.iter().any(|stem| name.starts_with(stem));
    }
    let name = VARIANTS.iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(name);
    let is_in = |list: &str, word: &str| list.split(' ').any(|listed| listed == word);
    let is_floating = |stem: &str| {
        is_in(FLOATING, stem) || matches!(Builtin::named(stem), Some(Builtin::Math(..)))
    };
    !is_in(OTHERS, name)
        && !FORMATS.iter().filter_map(|ending| name.strip_suffix(ending)).any(is_floating)
}
