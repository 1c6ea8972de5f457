//! How far a computation has grown the process, and how far the system lets it.

use std::fs;
use std::path::Path;

/// Sizes of the process, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Size {
    resident: usize,
    /// Also what is reserved and not yet touched, which is what a limit on addresses counts.
    mapped: usize,
}

impl Size {
    fn now() -> Self {
        memory_stats::memory_stats().map_or_else(Self::default, |usage| Self {
            resident: usage.physical_mem,
            mapped: usage.virtual_mem,
        })
    }

    fn with(self, other: Self, combine: impl Fn(usize, usize) -> usize) -> Self {
        Self { resident: combine(self.resident, other.resident), mapped: combine(self.mapped, other.mapped) }
    }
}

/// Holds the growth of the process against a limit, and against a share of the room that the system leaves.
#[derive(Clone, Copy)]
pub(crate) struct Meter {
    limit: usize,
    /// Of that room, in percent.
    share: Size,
    /// `None` before the first look, so that a short query never pays for one.
    readings: Option<Readings>,
}

#[derive(Clone, Copy)]
struct Readings {
    start: Size,
    latest: Size,
    /// What the host has added since the start, and not freed.
    foreign: Size,
    /// The sizes at which the system ends the process, or refuses it memory.
    ceiling: Size,
}

impl Meter {
    /// A search keeps a few large arrays and tables. To double, one needs twice its size in new addresses at once.
    pub fn for_search(limit: usize) -> Self {
        Self { limit, share: Size { resident: 50, mapped: 33 }, readings: None }
    }

    /// A program grows in small steps, from the moment that its file is read.
    pub fn for_loading(limit: usize) -> Self {
        let mut meter = Self { limit, share: Size { resident: 80, mapped: 60 }, readings: None };
        meter.look();
        meter
    }

    pub fn has_looked(&self) -> bool {
        self.readings.is_some()
    }

    pub fn look(&mut self) {
        let now = Size::now();
        let first =
            || Readings { start: now, latest: now, foreign: Size::default(), ceiling: Size::default() };
        self.readings.get_or_insert_with(first).latest = now;
    }

    /// Lays the change since the last look to the host.
    pub fn excuse(&mut self) {
        if let Some(readings) = &mut self.readings {
            let before = std::mem::replace(&mut readings.latest, Size::now());
            readings.foreign = readings
                .foreign
                .with(readings.latest, usize::saturating_add)
                .with(before, usize::saturating_sub);
        }
    }

    pub fn is_full(&mut self) -> bool {
        /// Less growth than this is not worth reading the system's limits for.
        const SLIGHT: usize = 8 << 20;
        self.look();
        let Some(readings) = &mut self.readings else { return false };
        let growth = readings.latest.with(readings.base(), usize::saturating_sub);
        if growth.resident.max(growth.mapped) < SLIGHT {
            return growth.resident > self.limit;
        }
        if readings.ceiling == Size::default() {
            readings.ceiling = readings.latest.with(room(Path::new("/")), usize::saturating_add);
        }
        let allowed = self.allowed();
        growth.resident > allowed.resident || growth.mapped > allowed.mapped
    }

    fn allowed(&self) -> Size {
        let known = self.readings.filter(|readings| readings.ceiling != Size::default());
        let room = known.map_or(Size { resident: usize::MAX, mapped: usize::MAX }, |readings| {
            let room = readings.ceiling.with(readings.base(), usize::saturating_sub);
            room.with(self.share, |room, share| room / 100 * share)
        });
        Size { resident: room.resident.min(self.limit), ..room }
    }

    /// Which limit holds, in words.
    pub fn reason(mut self) -> String {
        self.is_full();
        match self.allowed().resident.min(self.allowed().mapped) {
            least if least < self.limit => {
                format!(
                    "the memory limit of {} MiB, which the system's limits leave, was reached",
                    least >> 20
                )
            }
            _ => format!("the memory limit of {} MiB was reached", self.limit >> 20),
        }
    }
}

impl Readings {
    /// The size of the process without this computation.
    fn base(&self) -> Size {
        self.start.with(self.foreign, usize::saturating_add)
    }
}

/// The number that follows `label` at the start of a line.
fn field(text: &str, label: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

/// How much more the process may take, by its own limits and its container's. Only Linux tells.
fn room(root: &Path) -> Size {
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let [limits, status, groups] =
        ["limits", "status", "cgroup"].map(|name| read(&root.join("proc/self").join(name)));
    let own = [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(
        |(limit, used)| {
            Some(field(&limits, limit)?.saturating_sub(field(&status, used)?.saturating_mul(1 << 10)))
        },
    );
    let of_groups = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let (folder, limit, used, cache) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max", "memory.current", ["active_file ", "inactive_file "]),
            _ if controllers.split(',').any(|name| name == "memory") => (
                "sys/fs/cgroup/memory",
                "memory.limit_in_bytes",
                "memory.usage_in_bytes",
                ["total_active_file ", "total_inactive_file "],
            ),
            _ => return None,
        };
        let left = Path::new(path).ancestors().filter_map(|group| {
            let file = |name: &str| read(&root.join(folder).join(group).join(name));
            let (limit, statistics) = (field(&file(limit), "")?, file("memory.stat"));
            // The system frees cached files before it ends a process.
            let cached: usize = cache.iter().filter_map(|label| field(&statistics, label)).sum();
            Some(limit.saturating_sub(field(&file(used), "").unwrap_or(0).saturating_sub(cached)))
        });
        left.min()
    });
    Size { resident: of_groups.min().unwrap_or(usize::MAX), mapped: own.min().unwrap_or(usize::MAX) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_with(files: &[(&str, &str)]) -> Size {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        room(root.path())
    }

    #[test]
    fn the_room_is_the_least_that_any_limit_leaves() {
        assert_eq!(room_with(&[]), Size { resident: usize::MAX, mapped: usize::MAX });
        let unified = room_with(&[
            (
                "proc/self/limits",
                "Max data size   unlimited  unlimited  bytes\nMax address space  10240  unlimited  bytes\n",
            ),
            ("proc/self/status", "VmSize:\t 4 kB\nVmData:\t 2 kB\n"),
            ("proc/self/cgroup", "0::/pod/job\n"),
            ("sys/fs/cgroup/pod/job/memory.max", "max\n"),
            ("sys/fs/cgroup/pod/memory.max", "1000\n"),
            ("sys/fs/cgroup/pod/memory.current", "700\n"),
            ("sys/fs/cgroup/pod/memory.stat", "anon 400\ninactive_file 200\nactive_file 100\n"),
        ]);
        assert_eq!(unified, Size { resident: 600, mapped: 6144 });
        let older = room_with(&[
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/abc\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "900\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "100\n"),
        ]);
        assert_eq!(older.resident, 800);
    }
}
