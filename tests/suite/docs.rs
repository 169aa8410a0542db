//! The docs say what the product does: the tutorial runs, links lead somewhere, folders are
//! layered.

use std::path::{Path, PathBuf};
use std::process::Command;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    entries.filter(|path| path.is_file()).collect()
}

/// Runs each `$ taut` line of a block. The lines under it must appear in its output, in order.
fn run_session(session: &str, folder: &Path) -> usize {
    let commands: Vec<&str> = session.split("$ taut ").skip(1).collect();
    for command in &commands {
        let (arguments, expected) = command.split_once('\n').unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_taut"))
            .args(arguments.split(' '))
            .current_dir(folder)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(
            matches!(output.status.code(), Some(0 | 1)),
            "taut {arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let mut lines = printed.lines();
        for line in expected.lines().filter(|line| *line != "...") {
            assert!(
                lines.any(|found| found == line),
                "taut {arguments} lacks `{line}`:\n{printed}"
            );
        }
    }
    commands.len()
}

#[test]
fn the_tutorial_runs_as_written() {
    let folder = tempfile::tempdir().unwrap();
    for file in ["examples/suite", "examples/tutorial"]
        .iter()
        .flat_map(|part| files_under(&root().join(part)))
    {
        let copy = folder.path().join(file.strip_prefix(root()).unwrap());
        std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
        std::fs::copy(&file, copy).unwrap();
    }
    let mut commands = 0;
    for block in std::fs::read_to_string(root().join("docs/tutorial.md"))
        .unwrap()
        .split("```")
        .skip(1)
        .step_by(2)
    {
        match block.split_once('\n').unwrap() {
            ("lisp", rules) => std::fs::write(folder.path().join("mine.rules"), rules).unwrap(),
            (_, session) => commands += run_session(session, folder.path()),
        }
    }
    assert_eq!(commands, 15);
    assert!(["table.tex", "report.html"].iter().all(|name| folder.path().join(name).exists()));
}

#[test]
fn the_page_on_alarms_runs_as_written() {
    let page = std::fs::read_to_string(root().join("docs/alarms.md")).unwrap();
    let sessions = page.split("```").filter_map(|block| block.strip_prefix("console\n"));
    assert_eq!(sessions.map(|session| run_session(session, root())).sum::<usize>(), 2);
}

#[test]
fn the_readme_shows_its_example_as_it_is() {
    let page = std::fs::read_to_string(root().join("README.md")).unwrap();
    for file in ["examples/progress.c", "examples/progress.rules"] {
        assert!(page.contains(&std::fs::read_to_string(root().join(file)).unwrap()), "{file}");
    }
    let sessions = page.split("```").filter_map(|block| block.strip_prefix("console\n"));
    assert_eq!(sessions.map(|session| run_session(session, root())).sum::<usize>(), 2);
}

#[test]
fn links_lead_to_files() {
    let pages = files_under(&root().join("docs")).into_iter().chain([root().join("README.md")]);
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        for rest in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = rest.split([')', '#']).next().unwrap();
            assert!(
                target.contains("://") || page.parent().unwrap().join(target).exists(),
                "{}: {target}",
                page.display()
            );
        }
    }
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let folders: Vec<&str> =
        page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    let on_disk = root()
        .join("src")
        .read_dir()
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(on_disk.count(), folders.len());
    for (at, folder) in folders.iter().enumerate() {
        for file in files_under(&root().join("src").join(folder)) {
            let text = std::fs::read_to_string(&file).unwrap();
            for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
                let later = folders[at + 1..]
                    .iter()
                    .find(|later| line.contains(&format!("crate::{later}")));
                assert_eq!(later, None, "{}", file.display());
            }
        }
    }
}
