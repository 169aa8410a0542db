//! The built-in headers: those of C11 and the usual ones of POSIX, as glibc has them.
//!
//! The files in `headers` have the types, the functions and the macros that are more than a number.
//! `constants.txt` has the other macros, which are appended to them.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use super::lexer::{Kind, Lexer, after_hash};
use super::target::value_for;
use crate::front::c::DataModel;
use crate::program::Source;

/// What a macro stands for if glibc defines it and its meaning is not known here: a call of this
/// with the macro's name appended. That is an error in `#if`, and is refused in code.
pub const LACKED: &str = "__taut_lacks_";

const CONSTANTS: &str = include_str!("constants.txt");

/// The sets of features that a program can ask for, in the order of their bits in `features.h`.
const FEATURES: [&str; 5] = ["iso", "posix", "xopen", "default", "gnu"];

/// How the directives start that read no file.
const NEVER_INCLUDE: [&str; 8] =
    ["define", "undef", "if", "el", "endif", "error", "warning", "pragma"];

/// To search a larger header of the program for what it includes takes longer than to write all ours.
const MAX_NEIGHBOUR_BYTES: u64 = 100_000;

macro_rules! headers {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("headers/", $name)))),*] };
}

const HEADERS: &[(&str, &str)] = headers!(
    "alloca.h" "arpa/inet.h" "assert.h" "byteswap.h" "complex.h" "ctype.h" "dirent.h" "endian.h"
    "errno.h" "fcntl.h" "features.h" "fenv.h" "float.h" "getopt.h" "inttypes.h" "iso646.h"
    "libgen.h" "limits.h" "locale.h" "malloc.h" "math.h" "memory.h" "netinet/in.h" "poll.h"
    "pthread.h" "sched.h" "semaphore.h" "setjmp.h" "signal.h" "stdalign.h" "stdarg.h" "stdatomic.h"
    "stdbool.h" "stddef.h" "stdint.h" "stdio.h" "stdlib.h" "stdnoreturn.h" "string.h" "strings.h"
    "sys/cdefs.h" "sys/ioctl.h" "sys/mman.h" "sys/param.h" "sys/resource.h" "sys/select.h"
    "sys/socket.h" "sys/stat.h" "sys/time.h" "sys/times.h" "sys/types.h" "sys/uio.h" "sys/wait.h"
    "syslog.h" "taut/file.h" "taut/getopt.h" "taut/integers.h" "taut/iovec.h" "taut/multibyte.h"
    "taut/posix.h" "taut/sigset.h" "taut/size.h" "taut/status.h" "taut/threads.h" "taut/timespec.h"
    "taut/timeval.h" "termios.h" "tgmath.h" "threads.h" "time.h" "uchar.h" "unistd.h" "wchar.h"
    "wctype.h"
);

/// The names of all headers.
pub fn all() -> BTreeSet<&'static str> {
    HEADERS.iter().map(|header| header.0).collect()
}

/// The headers that `text` includes, directly or not. Nothing if it may ask for any file other than
/// those and the ones in `folder`, as that file might include any.
pub fn included_by(text: &str, folder: &Path) -> Option<BTreeSet<&'static str>> {
    let (mut found, mut neighbours) = (BTreeSet::new(), BTreeSet::new());
    let mut waiting = vec![Cow::Borrowed(Some(text).filter(|text| !may_look_for_files(text))?)];
    while let Some(text) = waiting.pop() {
        for operand in includes(&text)? {
            if let Some(rest) = operand.strip_prefix('<') {
                let wanted = rest.split_once('>')?.0;
                let (name, text) = HEADERS.iter().find(|header| header.0 == wanted)?;
                waiting.extend(found.insert(*name).then_some(Cow::Borrowed(*text)));
                continue;
            }
            let name = operand.strip_prefix('"')?.split_once('"')?.0;
            if neighbours.insert(name.to_owned()) {
                let text = read_neighbour(folder, name).filter(|text| !may_look_for_files(text));
                waiting.push(Cow::Owned(text?));
            }
        }
    }
    Some(found)
}

/// Whether a program's `text` may use `__has_include`, if only by pasting that name together.
pub fn may_look_for_files(text: &str) -> bool {
    let text = text.replace("\\\n", "");
    ["__has_", "##", "%:%:"].iter().any(|sign| text.contains(sign))
}

/// What follows each `#include` of `text`. Nothing if another of its directives may read a file.
fn includes(text: &str) -> Option<Vec<&str>> {
    let mut operands = Vec::new();
    for token in Lexer::new(text).filter(|token| token.kind == Kind::Directive) {
        let directive = after_hash(token.spelling(text)).trim_start();
        match directive.strip_prefix("include") {
            Some(rest) => operands.push(rest.trim_start()),
            None => _ = NEVER_INCLUDE.iter().find(|name| directive.starts_with(**name))?,
        }
    }
    Some(operands)
}

/// The text of a small file that lies in `folder` itself.
fn read_neighbour(folder: &Path, name: &str) -> Option<String> {
    let path = folder.join(name);
    let is_small = |file: fs::Metadata| file.is_file() && file.len() <= MAX_NEIGHBOUR_BYTES;
    if name.contains(['/', '\\']) || !path.metadata().is_ok_and(is_small) {
        return None;
    }
    Some(Source::read(path).ok()?.text().to_owned())
}

/// Writes the headers with these `names` into `folder`.
pub fn write(folder: &Path, names: &BTreeSet<&str>, model: DataModel) -> io::Result<()> {
    let folders = names.iter().filter_map(|name| Path::new(name).parent());
    for inner in folders.chain([Path::new("")]).collect::<BTreeSet<_>>() {
        fs::create_dir_all(folder.join(inner))?;
    }
    let sections = Vec::from_iter(CONSTANTS.split("\n[").skip(1));
    for (name, text) in HEADERS.iter().filter(|header| names.contains(header.0)) {
        fs::write(folder.join(name), text.to_string() + &definitions(name, &sections, model))?;
    }
    Ok(())
}

/// The header of this name, as messages show it.
pub fn source(name: &Path) -> Option<Arc<Source>> {
    let (name, text) = HEADERS.iter().find(|header| Path::new(header.0) == name)?;
    Some(Source::new(format!("<{name}>"), *text))
}

/// The first macro in a `line` of a program whose meaning is not known here.
pub fn lacked_in(line: &str) -> Option<&str> {
    let is_lacked = |word: &&str| {
        CONSTANTS.split_whitespace().any(|entry| entry.strip_suffix("=?") == Some(word))
    };
    Lexer::new(line.trim_start().strip_prefix('#')?)
        .map(|token| token.spelling(&line.trim_start()[1..]))
        .find(is_lacked)
}

/// The directives that define the constants of one header, from the `sections` of `constants.txt`.
fn definitions(header: &str, sections: &[&str], model: DataModel) -> String {
    let mut text = String::new();
    for section in sections {
        let (heading, entries) = section.split_once(']').unwrap_or_default();
        let mut heading = heading.split(' ');
        if heading.next() != Some(header) {
            continue;
        }
        let bit = |name| FEATURES.iter().position(|known| *known == name).map(|at| 1 << at);
        let _ = match heading.filter_map(bit).sum::<u32>() {
            0 => writeln!(text, "#if 1"),
            features => writeln!(text, "#if __TAUT_FEATURES & {features}"),
        };
        for entry in entries.split_whitespace() {
            let (name, values) = entry.split_once('=').unwrap_or((entry, entry));
            let _ = match value_for(model, values) {
                None => Ok(()),
                Some("?") => {
                    let bare = name.trim_end_matches("(...)");
                    writeln!(text, "#ifndef {bare}\n#define {name} {LACKED}{bare}()\n#endif")
                }
                Some(value) if value.starts_with('-') => writeln!(text, "#define {name} ({value})"),
                Some(value) => writeln!(text, "#define {name} {value}"),
            };
        }
        text += "#endif\n";
    }
    text
}

/// What follows each occurrence of the word `name` in `text`.
fn after<'t>(name: &'t str, text: &'t str) -> impl Iterator<Item = &'t str> {
    let is_in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let starts = text.match_indices(name).filter(move |it| !text[..it.0].ends_with(is_in_word));
    starts.map(|it| &text[it.0 + name.len()..]).filter(move |rest| !rest.starts_with(is_in_word))
}

/// Whether the built-in headers declare a function of this name.
pub fn declare_function(name: &str) -> bool {
    HEADERS.iter().any(|(_, text)| after(name, text).any(|rest| rest.starts_with('(')))
}

/// Whether they declare a variable of this name.
pub fn declare_variable(name: &str) -> bool {
    let lines = HEADERS.iter().flat_map(|(_, text)| text.lines());
    lines.filter(|line| line.starts_with("extern")).any(|line| after(name, line).next().is_some())
}
