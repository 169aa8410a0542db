//! What the operating system is asked for: process groups, memory figures and file locks.

pub(in crate::batch) use platform::*;

#[cfg(unix)]
mod platform {
    use std::fs::File;
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use nix::fcntl::{Flock, FlockArg};
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::signal::{Signal, killpg};
    use nix::sys::time::TimeValLike;
    use nix::unistd::Pid;

    /// The unit of `ru_maxrss`, in bytes.
    const RSS_UNIT: u64 = if cfg!(target_vendor = "apple") { 1 } else { 1024 };

    /// Makes the command's process lead a group, which its own children join.
    pub fn in_own_group(command: &mut Command) -> &mut Command {
        command.process_group(0)
    }

    /// Kills the group that this process leads, if it leads one.
    pub fn kill_group(leader: u32) {
        let _ = killpg(Pid::from_raw(leader as i32), Signal::SIGKILL);
    }

    /// The peak resident memory of this process or of a child that ended, in bytes.
    pub fn peak_memory() -> Option<u64> {
        let peak = |who| getrusage(who).ok().map(|usage| usage.max_rss() as u64 * RSS_UNIT);
        let own = high_water_mark().or_else(|| peak(UsageWho::RUSAGE_SELF));
        own.max(peak(UsageWho::RUSAGE_CHILDREN))
    }

    /// On Linux, `ru_maxrss` starts at the parent's peak. This figure starts afresh.
    fn high_water_mark() -> Option<u64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let figure = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        Some(figure.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
    }

    /// The processor time of this process and of the children that ended.
    pub fn cpu_seconds() -> Option<f64> {
        let time = |who| getrusage(who).ok().map(|usage| usage.user_time() + usage.system_time());
        let total = time(UsageWho::RUSAGE_SELF)? + time(UsageWho::RUSAGE_CHILDREN)?;
        Some(total.num_microseconds() as f64 / 1e6)
    }

    /// Keeps other runs from `file` while the result lives, where the file system has locks.
    pub fn lock(file: &File) -> Option<Flock<File>> {
        Flock::lock(file.try_clone().ok()?, FlockArg::LockExclusive).ok()
    }
}

/// Elsewhere a task has a time limit only.
#[cfg(not(unix))]
mod platform {
    use std::process::Command;

    pub fn in_own_group(command: &mut Command) -> &mut Command {
        command
    }

    pub fn kill_group(_leader: u32) {}

    pub fn peak_memory() -> Option<u64> {
        None
    }

    pub fn cpu_seconds() -> Option<f64> {
        None
    }

    pub fn lock(_file: &std::fs::File) -> Option<()> {
        None
    }
}
