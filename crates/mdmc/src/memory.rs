//! How much memory the process may use: the machine's, or less if a control group says so.
//!
//! A batch system such as Slurm sets its limit on a group some way above the process's own, so each group on the way
//! to the root counts.

use std::path::{Path, PathBuf};

use sysinfo::System;

/// The share of the memory that is used by default. The rest is for the allocator's slack and other programs.
const MEMORY_SHARE: f64 = 0.7;

/// For each of `processes` that share the machine.
pub fn default_memory(processes: usize) -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    let machine = Some(system.total_memory()).filter(|&total| total > 0);
    let group = group_limit(|path| std::fs::read_to_string(path).ok());
    machine
        .into_iter()
        .chain(group)
        .min()
        .map_or(u64::MAX, |total| (MEMORY_SHARE * total as f64) as u64 / processes as u64)
}

/// A hierarchy of control groups that can limit memory.
#[derive(Clone, Copy, PartialEq)]
enum Version {
    One,
    Two,
}

impl Version {
    fn limit_files(self) -> &'static [&'static str] {
        match self {
            Self::One => &["memory.limit_in_bytes"],
            Self::Two => &["memory.max", "memory.high"],
        }
    }
}

/// Where a part of a hierarchy can be seen.
struct Mount {
    version: Version,
    /// The group at the top of that part.
    root: PathBuf,
    folder: PathBuf,
}

fn names_memory(list: &str) -> bool {
    list.split(',').any(|name| name == "memory")
}

/// A line of `/proc/self/mountinfo`.
fn mount(line: &str) -> Option<Mount> {
    let (place, kind) = line.split_once(" - ")?;
    let version = match Vec::from_iter(kind.split(' '))[..] {
        ["cgroup2", ..] => Version::Two,
        ["cgroup", _, options] if names_memory(options) => Version::One,
        _ => return None,
    };
    let mut paths = place.split(' ').skip(3).map(|path| path.replace("\\040", " ").replace("\\134", "\\").into());
    Some(Mount { version, root: paths.next()?, folder: paths.next()? })
}

/// A line of `/proc/self/cgroup`.
fn membership(line: &str) -> Option<(Version, &Path)> {
    match Vec::from_iter(line.splitn(3, ':'))[..] {
        [_, "", group] => Some((Version::Two, Path::new(group))),
        [_, controllers, group] if names_memory(controllers) => Some((Version::One, Path::new(group))),
        _ => None,
    }
}

/// The least limit of the process's groups and their ancestors.
fn group_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let mounts = Vec::from_iter(read("/proc/self/mountinfo".as_ref())?.lines().filter_map(mount));
    let mut limits = Vec::new();
    for (version, group) in read("/proc/self/cgroup".as_ref())?.lines().filter_map(membership) {
        for Mount { root, folder, .. } in mounts.iter().filter(|mount| mount.version == version) {
            // A container may see its own group as the top, under another name.
            for ancestor in group.strip_prefix(root).unwrap_or("".as_ref()).ancestors() {
                let texts = version.limit_files().iter().filter_map(|file| read(&folder.join(ancestor).join(file)));
                limits.extend(texts.filter_map(|text| text.trim().parse::<u64>().ok()));
            }
        }
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)]) -> Option<u64> {
        group_limit(|path| files.iter().find(|file| path == Path::new(file.0)).map(|file| file.1.into()))
    }

    #[test]
    fn the_limit_of_a_job_counts_for_its_steps() {
        let files = [
            ("/proc/self/mountinfo", "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"),
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"),
            ("/sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"),
            ("/sys/fs/cgroup/slurm/memory.max", "9000\n"),
        ];
        assert_eq!(limit(&files), Some(4000));
        assert_eq!(limit(&files[..3]), None);
    }

    #[test]
    fn the_first_version_mounted_from_within() {
        let files = [
            ("/proc/self/mountinfo", "41 32 0:35 /pod /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"),
            ("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/pod/task\n"),
            ("/sys/fs/cgroup/memory/task/memory.limit_in_bytes", "2000\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
        ];
        assert_eq!(limit(&files), Some(2000));
    }
}
