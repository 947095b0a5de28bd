//! Runs commands, measures their CPU time, and stops them all on an interrupt.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::cli::Failure;

const POLL: Duration = Duration::from_millis(10);

/// How long a build tool gets to stop its own children, which may be in other process groups.
const GRACE: Duration = Duration::from_secs(2);

pub struct Jobs {
    /// The signal that has asked us to stop, or 0.
    signal: Arc<AtomicUsize>,
}

pub struct Finished {
    pub status: ExitStatus,
    /// User and system time, with that of all children that it waited for.
    pub seconds: f64,
}

/// A command in a process group of its own. Nothing in the group outlives this.
struct Group(Child);

impl Jobs {
    /// From here on, a signal only makes [`Self::check`] fail, so that we can clean up.
    pub fn new() -> Result<Self, Failure> {
        let signal = Arc::<AtomicUsize>::default();
        let hang_up = (!ignores_hang_up()).then_some(SIGHUP);
        for number in [SIGINT, SIGQUIT, SIGTERM].into_iter().chain(hang_up) {
            signal_hook::flag::register_usize(number, signal.clone(), number as usize)
                .map_err(|error| format!("flowodds: error: cannot catch signals: {error}"))?;
        }
        Ok(Self { signal })
    }

    pub fn check(&self) -> Result<(), Failure> {
        match self.signal.load(Ordering::Relaxed) {
            0 => Ok(()),
            _ => Err("flowodds: interrupted".into()),
        }
    }

    /// Dies of the signal that was caught, if any, so that a calling shell stops too.
    pub fn end_if_interrupted(&self) {
        if let number @ 1.. = self.signal.load(Ordering::Relaxed) {
            signal_hook::low_level::emulate_default_handler(number as i32).ok();
        }
    }

    pub fn run(&self, command: Command) -> Result<Finished, Failure> {
        let group = Group::start(command).map_err(cannot_run)?;
        Ok(self.wait(vec![group])?.remove(0))
    }

    /// Runs all at once on one core, so that whatever slows the machine slows each alike.
    pub fn race(&self, commands: Vec<Command>) -> Result<Vec<Finished>, Failure> {
        let groups = on_one_core(|| commands.into_iter().map(Group::start).collect());
        self.wait(groups.map_err(cannot_run)?)
    }

    fn wait(&self, mut groups: Vec<Group>) -> Result<Vec<Finished>, Failure> {
        let mut finished = Vec::from_iter(groups.iter().map(|_| None));
        while finished.iter().any(Option::is_none) {
            thread::sleep(POLL);
            self.check()?;
            for (group, result) in groups.iter_mut().zip(&mut finished) {
                if result.is_none() {
                    *result = group.poll().map_err(cannot_run)?;
                }
            }
        }
        Ok(finished.into_iter().flatten().collect())
    }
}

impl Group {
    fn start(mut command: Command) -> io::Result<Self> {
        log::info!("{command:?}");
        command.stdin(Stdio::null()).process_group(0).spawn().map(Self)
    }

    /// A child's time joins the sum of all children's just when it is waited for.
    fn poll(&mut self) -> io::Result<Option<Finished>> {
        let before = seconds_of_children()?;
        let Some(status) = self.0.try_wait()? else { return Ok(None) };
        Ok(Some(Finished { status, seconds: seconds_of_children()? - before }))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let (group, start) = (Pid::from_child(&self.0), Instant::now());
        if kill_process_group(group, Signal::TERM).is_err() {
            return;
        }
        while test_kill_process_group(group).is_ok() && start.elapsed() < GRACE {
            thread::sleep(POLL);
            self.0.try_wait().ok();
        }
        kill_process_group(group, Signal::KILL).ok();
        self.0.wait().ok();
    }
}

fn cannot_run(error: io::Error) -> Failure {
    format!("flowodds: error: cannot run a command: {error}")
}

fn seconds_of_children() -> io::Result<f64> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

/// As under `nohup`.
fn ignores_hang_up() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask & 1 << (SIGHUP - 1) != 0)
}

/// The children that `start` makes stay on the core that we are on now.
#[cfg(target_os = "linux")]
fn on_one_core<T>(start: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    let this_thread = nix::unistd::Pid::from_raw(0);
    let (all, mut one) = (sched_getaffinity(this_thread)?, CpuSet::new());
    one.set(sched_getcpu()?)?;
    sched_setaffinity(this_thread, &one)?;
    let started = start();
    sched_setaffinity(this_thread, &all)?;
    started
}

#[cfg(not(target_os = "linux"))]
fn on_one_core<T>(_: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    Err(io::Error::other("only Linux can keep it on one core"))
}
