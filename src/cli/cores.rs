//! What the commands that read files of FPCore share.

use std::path::PathBuf;
use std::sync::Arc;

use taut::program::{Result, Source};

use super::{Exit, output};

/// Shows each core of each file, with its index there. A file that `read` refuses gets a complaint, and
/// the later ones are still shown.
pub fn show_all<Core>(
    paths: &[PathBuf],
    read: impl Fn(&Arc<Source>) -> Result<Vec<Core>>,
    show: impl Fn(usize, &Core) -> Result<Exit>,
) -> Result<Exit> {
    let mut exit = Exit::Clean;
    for path in paths {
        match Source::read(path).and_then(|source| read(&source)) {
            Ok(cores) => {
                for (index, core) in cores.iter().enumerate() {
                    exit = exit.max(show(index, core)?);
                }
            }
            Err(error) => exit = exit.max(output::complain(&error)),
        }
    }
    Ok(exit)
}
