//! The last resort for `--timeout` and `--memory`, for work that cannot be asked to stop: reading one huge clause or an
//! endless input, and writing one huge answer or listing. It ends the process, so the REPL does without.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::console;
use crate::failure::Status;
use crate::options::Options;

const INTERVAL: Duration = Duration::from_millis(20);
/// Work that heeds the time limit itself gets this long to end in good order.
const GRACE: Duration = Duration::from_millis(300);

/// The work in hand, and since when.
type Stage = Option<(&'static str, Instant)>;

static IS_WATCHING: AtomicBool = AtomicBool::new(false);
static STAGE: Mutex<Stage> = Mutex::new(None);
/// What the message adds about the documents that are open.
static LOSS: Mutex<String> = Mutex::new(String::new());

fn stage() -> MutexGuard<'static, Stage> {
    STAGE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn start(options: &Options) {
    let (time, memory) = (options.timeout, options.memory);
    if time.is_some() || memory.is_some() {
        IS_WATCHING.store(true, Relaxed);
        let _ = thread::Builder::new().spawn(move || watch(time, memory));
    }
}

pub fn stop() {
    IS_WATCHING.store(false, Relaxed);
}

/// Names the documents that ending the process would cut off.
pub fn guard(documents: impl Iterator<Item = String>) {
    *LOSS.lock().unwrap_or_else(PoisonError::into_inner) =
        documents.map(|name| format!("; {name} is incomplete")).collect();
}

/// Runs `work`, which messages call `name`, as in "the program was loading".
pub fn during<R>(name: &'static str, work: impl FnOnce() -> R) -> R {
    if !IS_WATCHING.load(Relaxed) {
        return work();
    }
    *stage() = Some((name, Instant::now()));
    let result = work();
    *stage() = None;
    result
}

fn watch(time: Option<Duration>, memory: Option<usize>) {
    let resident = || memory.and_then(|_| memory_stats::memory_stats()).map_or(0, |usage| usage.physical_mem);
    let (mut known, mut size_before) = (None, 0);
    while IS_WATCHING.load(Relaxed) {
        thread::sleep(INTERVAL);
        let (size, stage) = (resident(), stage());
        if known != *stage {
            (known, size_before) = (*stage, size);
        }
        let Some((work, since)) = *stage else { continue };
        let cause = match (time, memory) {
            (Some(limit), _) if since.elapsed().saturating_sub(GRACE) > limit => {
                format!("time limit of {limit:?}")
            }
            (_, Some(limit)) if size.saturating_sub(size_before) > limit => {
                format!("memory limit of {} MiB", limit >> 20)
            }
            _ => continue,
        };
        let loss = LOSS.lock().unwrap_or_else(PoisonError::into_inner);
        console::message(&format!("unknown: the {cause} was reached while {work}{loss}"), console::UNKNOWN);
        std::process::exit(Status::Unknown as i32);
    }
}
