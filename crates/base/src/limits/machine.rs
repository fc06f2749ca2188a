//! How much memory this process may have.

use std::path::Path;
use std::sync::LazyLock;

const GIB: f64 = (1u64 << 30) as f64;

fn number_after(file: &Path, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn least(limits: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    limits.into_iter().flatten().reduce(f64::min)
}

/// The least limit of the process's control groups and of those above them, as containers, systemd and Slurm set them.
/// `membership` is the text of /proc/self/cgroup, and `mount` is where the groups are.
fn group_limit(membership: &str, mount: &Path) -> Option<f64> {
    let mut limits = vec![number_after(&mount.join("memory.max"), "")];
    for line in membership.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let (root, file) = match controllers {
            "" => (mount.to_path_buf(), "memory.max"),
            // Version 1 has a tree for each controller.
            _ if controllers.split(',').any(|name| name == "memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => continue,
        };
        for level in Path::new(group.trim_start_matches('/')).ancestors() {
            limits.push(number_after(&root.join(level).join(file), ""));
        }
    }
    least(limits)
}

/// What `ulimit -d` or `-v` allows. Unlike the other limits, it counts memory that is reserved and never used.
pub fn process_cap() -> Option<f64> {
    least(["Max data size", "Max address space"].map(|label| number_after(Path::new("/proc/self/limits"), label)))
}

/// The least of the machine's memory, the control groups' and the process's own cap; 64 GiB where none is known.
pub fn memory() -> f64 {
    static LIMIT: LazyLock<f64> = LazyLock::new(|| {
        let chosen = std::env::var("DADMM_MEMORY_GIB").ok().and_then(|text| text.parse::<f64>().ok());
        let membership = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let known = [
            number_after(Path::new("/proc/meminfo"), "MemTotal:").map(|kib| kib * 1024.0),
            group_limit(&membership, Path::new("/sys/fs/cgroup")),
            process_cap(),
        ];
        chosen.map(|gib| gib * GIB).or(least(known)).unwrap_or(64.0 * GIB)
    });
    *LIMIT
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_groups_of_either_version_give_their_least_limit() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("slurm/memory.max", "9000"),
            ("slurm/job_7/memory.max", "4000"),
            ("slurm/job_7/step_0/memory.max", "max"),
            ("slurm/job_8/memory.max", "1"),
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/user/job/memory.limit_in_bytes", "3000"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{limit}\n")).unwrap();
        }
        assert_eq!(group_limit("0::/slurm/job_7/step_0\n", mount.path()), Some(4000.0));
        assert_eq!(group_limit("5:cpu:/slurm/job_8\n4:memory:/user/job/task\n", mount.path()), Some(3000.0));
        assert_eq!(group_limit("0::/elsewhere\n", mount.path()), None);
    }
}
