//! The options of a compiler's command line that bear on what a file means.

use std::path::{Path, PathBuf};

use super::DataModel;
use crate::program::{Error, ErrorKind, Result};

/// The options whose value is the next word, if it is not joined to them, and means nothing here.
const IGNORED_WITH_VALUE: [&str; 10] = [
    "-o",
    "-MF",
    "-MT",
    "-MQ",
    "-Xlinker",
    "-Xassembler",
    "-isysroot",
    "--sysroot",
    "-include-pch",
    "--param",
];

/// The options whose value is read.
const WITH_VALUE: [&str; 9] =
    ["-isystem", "-idirafter", "-iquote", "-include", "-imacros", "-I", "-D", "-U", "-x"];

/// The options that change the language in a way that is not modelled.
const REFUSED: [&str; 7] = [
    "-fshort-wchar",
    "-funsigned-bitfields",
    "-mms-bitfields",
    "-malign-double",
    "-mlong-double-64",
    "-mbig-endian",
    "-fopenmp",
];

/// Where GCC finds the system's headers anyway. Ours stand for those.
const SYSTEM_FOLDERS: [&str; 3] =
    ["/usr/include", "/usr/include/x86_64-linux-gnu", "/usr/include/i386-linux-gnu"];

/// The variant of C that a file is compiled as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    pub wraps_signed: bool,
    pub has_unsigned_char: bool,
    /// Whether an enumeration is as narrow as its values allow.
    pub has_short_enums: bool,
    /// Whether every structure is packed.
    pub packs_records: bool,
    /// Whether `0.1` is a `float`.
    pub has_single_constants: bool,
}

/// What one file's own options say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    /// The folders that are searched for `#include "…"` alone.
    pub quote_folders: Vec<PathBuf>,
    /// The folders that are searched before the built-in headers, and after them.
    pub folders: Vec<PathBuf>,
    pub late_folders: Vec<PathBuf>,
    /// Each `-DNAME` and `-UNAME`, in order.
    pub macros: Vec<String>,
    /// Each `-include` and `-imacros`, with its file.
    pub preludes: Vec<(&'static str, PathBuf)>,
    /// The values of `-std` and of `-x`.
    pub standard: Option<String>,
    pub language: Option<String>,
    pub data_model: Option<DataModel>,
    pub dialect: Dialect,
    /// What has to be assumed for the analysis to be about the program that these options build.
    pub assumptions: Vec<String>,
}

impl Flags {
    /// Reads a command that was run in `folder`. Its first word is the compiler.
    pub fn parse(command: &[String], folder: &Path) -> Result<Self> {
        let (mut flags, mut system_folders) = (Self::default(), Vec::new());
        let compiler = command.first().and_then(|path| Path::new(path).file_name()?.to_str());
        compiler.inspect(|name| flags.note_target(name));
        // Clang's driver hands the word after `-Xclang` on as it is.
        let mut words = command.iter().skip(1).map(String::as_str).filter(|it| *it != "-Xclang");
        while let Some(word) = words.next() {
            if IGNORED_WITH_VALUE.contains(&word) {
                words.next();
            } else if word == "-target" {
                flags.note_target(words.next().unwrap_or_default());
            } else if let Some(option) = WITH_VALUE.into_iter().find(|it| word.starts_with(it)) {
                let joined = Some(&word[option.len()..]).filter(|value| !value.is_empty());
                let missing =
                    || Error::new(ErrorKind::Invalid, format!("{option} lacks its value"));
                let value = joined.or_else(|| words.next()).ok_or_else(missing)?;
                flags.take_value(option, value, folder, &mut system_folders);
            } else {
                flags.take_switch(word)?;
            }
        }
        flags.folders.append(&mut system_folders);
        if flags.dialect.has_unsigned_char {
            flags.macros.insert(0, "-D__CHAR_UNSIGNED__".into());
        }
        Ok(flags)
    }

    fn take_value(
        &mut self,
        option: &'static str,
        value: &str,
        folder: &Path,
        system_folders: &mut Vec<PathBuf>,
    ) {
        let path = folder.join(value);
        let is_standard = SYSTEM_FOLDERS.iter().any(|standard| path == Path::new(standard));
        match option {
            "-D" | "-U" if value.is_empty() => {}
            "-D" | "-U" => self.macros.push(format!("{option}{value}")),
            "-x" => self.language = Some(value.into()),
            "-include" | "-imacros" => {
                // One that is not in the folder is searched for, as a header is.
                let found = std::path::absolute(&path).ok().filter(|path| path.is_file());
                self.preludes.push((option, found.unwrap_or(Path::new(".").join(value))));
            }
            "-iquote" => self.quote_folders.push(path),
            "-I" if !is_standard => self.folders.push(path),
            "-isystem" if !is_standard => system_folders.push(path),
            _ => self.late_folders.push(path),
        }
    }

    fn take_switch(&mut self, word: &str) -> Result<()> {
        let (dialect, is_on) = (&mut self.dialect, !word.starts_with("-fno-"));
        match word.replacen("-fno-", "-f", 1).as_str() {
            "-fwrapv" => dialect.wraps_signed = is_on,
            "-fstrict-overflow" => dialect.wraps_signed = !is_on,
            "-ftrapv" => dialect.wraps_signed &= !is_on,
            "-funsigned-char" => dialect.has_unsigned_char = is_on,
            "-fsigned-char" => dialect.has_unsigned_char = !is_on,
            "-fshort-enums" => dialect.has_short_enums = is_on,
            "-fpack-struct" => dialect.packs_records = is_on,
            "-fsingle-precision-constant" => dialect.has_single_constants = is_on,
            "-m32" => self.data_model = Some(DataModel::Ilp32),
            "-m64" => self.data_model = Some(DataModel::Lp64),
            "-ansi" => self.standard = Some("c89".into()),
            "-pthread" => self.macros.push("-D_REENTRANT".into()),
            "-ffast-math" | "-funsafe-math-optimizations" | "-Ofast" if is_on => {
                self.assumptions.push(format!("{word} changes no floating-point result"));
            }
            _ if REFUSED.contains(&word) || word.starts_with("-fpack-struct=") => {
                let message = format!("the option {word} is not supported");
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            _ => {}
        }
        if let Some(standard) = word.strip_prefix("-std=").or(word.strip_prefix("--std=")) {
            self.standard = Some(standard.into());
        } else if let Some(target) = word.strip_prefix("--target=") {
            self.note_target(target);
        } else if let Some(options) = word.strip_prefix("-Wp,") {
            let is_macro =
                |it: &&str| it.len() > 2 && (it.starts_with("-D") || it.starts_with("-U"));
            self.macros.extend(options.split(',').filter(is_macro).map(String::from));
        } else if let Some(level) = word.strip_prefix("-O") {
            let optimises = ["-D__OPTIMIZE__", "-U__NO_INLINE__"];
            let macros =
                if level == "0" { ["-U__OPTIMIZE__", "-D__NO_INLINE__"] } else { optimises };
            self.macros.extend(macros.map(String::from));
        }
        Ok(())
    }

    /// Follows a compiler or a target that is named after its processor, as `arm-none-eabi-gcc` is,
    /// as far as the data models and dialects go.
    fn note_target(&mut self, name: &str) {
        let processor = name.split('-').next().unwrap_or_default();
        let is_any = |stems: &[&str]| stems.iter().any(|stem| processor.starts_with(stem));
        let has_unsigned_char = is_any(&["arm", "thumb", "aarch64", "riscv", "powerpc", "xtensa"]);
        if is_any(&["i386", "i486", "i586", "i686"]) {
            self.data_model = Some(DataModel::Ilp32);
        } else if has_unsigned_char || is_any(&["avr", "msp430", "mips", "m68k", "sparc"]) {
            let is_wide = processor.contains("64");
            self.data_model = Some(if is_wide { DataModel::Lp64 } else { DataModel::Ilp32 });
            self.dialect.has_unsigned_char = has_unsigned_char;
            self.dialect.has_short_enums = is_any(&["arm", "thumb"]) && name.contains("-none-");
            let like = if is_wide { "x86-64" } else { "i386" };
            self.assumptions.push(format!(
                "the program means the same for {processor} as with the sizes, the alignments and \
                 the predefined macros of {like}"
            ));
        }
    }

    /// Whether the language is standard C, without GNU's own macros.
    pub fn is_strict(&self) -> bool {
        self.standard.as_ref().is_some_and(|standard| !standard.starts_with("gnu"))
    }

    /// Whether they can change a file that has no directive.
    pub fn changes_text(&self) -> bool {
        !self.macros.is_empty() || !self.preludes.is_empty() || self.is_strict()
    }
}
