//! A temporary folder to run the binary in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A folder to run commands in.
pub struct Folder(tempfile::TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// With a copy of `examples/suite` in `suite`.
    pub fn with_suite() -> Self {
        let (folder, examples) =
            (Self::with(&[]), Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"));
        for entry in walkdir::WalkDir::new(examples.join("suite")).into_iter().flatten() {
            if let Ok(text) = fs::read_to_string(entry.path()) {
                folder
                    .write(entry.path().strip_prefix(&examples).unwrap().to_str().unwrap(), &text);
            }
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_taut"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command("").args(arguments))
    }

    /// Runs a command whose arguments have no spaces in them.
    pub fn run_line(&self, words: &str) -> Run {
        Run::of(&mut self.command(words))
    }

    /// The output of a command that must succeed.
    pub fn ok(&self, words: &str) -> String {
        let run = self.run_line(words);
        assert_eq!(run.status, 0, "{words}: {run:#?}");
        run.stdout
    }

    /// The error of a command that must refuse its input.
    pub fn refusal(&self, words: &str) -> String {
        let run = self.run_line(words);
        assert_eq!(run.status, 2, "{words}: {run:#?}");
        run.stderr
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}
