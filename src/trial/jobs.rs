//! Runs commands, measures their CPU time, and stops them all on an interrupt.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::signal::{Signal, killpg};
use nix::{sys::time::TimeValLike, unistd::Pid};

use super::error::Error;
use crate::io::{progress, signals};

const POLL: Duration = Duration::from_millis(10);

/// How long a build tool gets to stop its own children, which may be in other process groups.
const GRACE: Duration = Duration::from_secs(2);

pub struct Finished {
    pub status: ExitStatus,
    /// User and system time, with that of all children that it waited for.
    pub seconds: f64,
}

/// A command in a process group of its own. Nothing in the group outlives this.
pub struct Group(Child);

/// Fails if a signal has come, so that the trial cleans up and ends.
pub fn check() -> Result<(), Error> {
    if signals::has_come() { Err(Error::Interrupted) } else { Ok(()) }
}

/// Does long work in this process. That cannot be stopped, so a signal removes `scratch` and ends
/// the process at once.
pub fn in_process<T>(doing: &str, scratch: &Path, work: impl FnOnce() -> T) -> T {
    let _step = progress::step(doing);
    thread::scope(|scope| {
        let (_is_working, until_done) = mpsc::channel::<()>();
        scope.spawn(move || {
            while until_done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if signals::has_come() {
                    fs::remove_dir_all(scratch).ok();
                    signals::obey();
                }
            }
        });
        work()
    })
}

pub fn run(command: Command) -> Result<Finished, Error> {
    Ok(run_and_hold(command)?.0)
}

/// What the command has left running goes on until the group is dropped.
pub fn run_and_hold(command: Command) -> Result<(Finished, Group), Error> {
    let mut group = Group::start(command)?;
    Ok((wait(std::slice::from_mut(&mut group))?.remove(0), group))
}

/// Runs all at once on one core, so that whatever slows the machine slows each alike.
pub fn race(mut commands: Vec<Command>, first: usize) -> Result<Vec<Finished>, Error> {
    commands.rotate_left(first);
    let mut groups: Vec<_> = on_one_core(|| commands.into_iter().map(Group::start).collect())?;
    groups.rotate_right(first);
    wait(&mut groups)
}

fn wait(groups: &mut [Group]) -> Result<Vec<Finished>, Error> {
    let mut finished = Vec::from_iter(groups.iter().map(|_| None));
    while finished.iter().any(Option::is_none) {
        thread::sleep(POLL);
        check()?;
        for (group, result) in groups.iter_mut().zip(&mut finished).filter(|(_, r)| r.is_none()) {
            *result = group.poll()?;
        }
    }
    Ok(finished.into_iter().flatten().collect())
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
        let (group, start) = (Pid::from_raw(self.0.id() as i32), Instant::now());
        if killpg(group, Signal::SIGTERM).is_err() {
            return;
        }
        while killpg(group, None).is_ok() && start.elapsed() < GRACE {
            thread::sleep(POLL);
            self.0.try_wait().ok();
        }
        killpg(group, Signal::SIGKILL).ok();
        self.0.wait().ok();
    }
}

fn seconds_of_children() -> io::Result<f64> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

/// The children that `start` makes stay on the core that we are on now.
#[cfg(target_os = "linux")]
fn on_one_core<T>(start: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    let this_thread = Pid::from_raw(0);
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
