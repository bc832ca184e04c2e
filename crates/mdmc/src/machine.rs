//! What the command takes from its surroundings: threads, memory, time, signals and a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use md_core::Result;
use md_core::internal::share_of_memory;
use md_core::kron::internal::Failure;
use md_core::mdd::{Cancel, Error, Limits};

use crate::arguments::Work;
use crate::job::{Alarm, Job};
use crate::report::Report;

/// The share of the memory that the ranks of a machine use by default. The rest is for the allocator's slack and other programs.
const MEMORY_SHARE: f64 = 0.7;
/// How long the work may take to stop by itself, and say why.
const GRACE: Duration = Duration::from_millis(600);
/// How long the results wait for the work to stop after a signal. Open MPI 5 kills its ranks 250 ms after it has signalled them.
const HASTE: Duration = Duration::from_millis(100);
/// How often a rank looks whether another has been told to stop.
const LOOK_INTERVAL: Duration = Duration::from_millis(50);

pub struct Machine {
    pub limits: Limits,
    pub bar: ProgressBar,
    job: Job,
    cancel: Cancel,
    deadline: Option<Instant>,
    signals: (Sender<Signal>, Receiver<Signal>),
}

type Done = std::thread::Result<Result<bool>>;

enum Signal {
    Done(Done),
    Interrupted,
}

impl Machine {
    pub fn new(work: &Work, job: &Job) -> Self {
        // Where threads or the handler cannot be had, the work still gets done.
        let _ = rayon::ThreadPoolBuilder::new()
            .num_threads(work.threads.map_or_else(|| default_threads(job), usize::from))
            .build_global();
        let cancel = Cancel::default();
        let memory = work.memory.unwrap_or_else(|| share_of_memory(MEMORY_SHARE / job.on_this_machine as f64));
        let mut limits = job.team.limits(Limits::default().cancel(cancel.clone()).memory(memory));
        let job = job.clone();
        let signals = channel();
        let deadline = work.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let sender = signals.0.clone();
        on_interruption(move || {
            let _ = sender.send(Signal::Interrupted);
        });
        if let Some(timeout) = work.timeout {
            limits = limits.timeout(timeout);
        }
        if !std::io::stderr().is_terminal() || job.team.rank() > 0 {
            return Self { limits, bar: ProgressBar::hidden(), job, cancel, deadline, signals };
        }
        let bar = ProgressBar::no_length();
        let style = |template| ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let styles =
            ["{spinner} {elapsed} {human_pos} {msg}", "{bar:30} {elapsed} {human_pos} of {human_len} {msg}"].map(style);
        let shown = bar.clone();
        let limits = limits.progress(move |progress| {
            if shown.elapsed() > Duration::from_millis(200) {
                if shown.message() != progress.unit {
                    shown.set_style(styles[usize::from(progress.total.is_some())].clone());
                    shown.set_message(progress.unit);
                }
                if let Some(total) = progress.total.filter(|&total| shown.length() != Some(total)) {
                    shown.set_length(total);
                }
                shown.set_position(progress.done);
            }
        });
        Self { limits, bar, job, cancel, deadline, signals }
    }

    /// Runs `work` on another thread, and leaves it behind if it does not stop in time: it may wait for
    /// input, or be within the XML parser.
    pub fn supervise(self, report: &Report, work: impl FnOnce() -> Result<bool> + Send + 'static) -> Result<bool> {
        let sender = self.signals.0.clone();
        std::thread::Builder::new().stack_size(64 << 20).spawn(move || {
            let _ = sender.send(Signal::Done(std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))));
        })?;
        let mut reason = None;
        let done = self.wait().or_else(|alarm| {
            reason = Some(alarm);
            self.stop(alarm, report)
        });
        self.bar.finish_and_clear();
        let outcome = done?.unwrap_or_else(|panic| {
            self.job.end_after_panic();
            std::panic::resume_unwind(panic)
        });
        match (outcome, reason) {
            // Another rank's time was up, and this one's work was cancelled for it.
            (Err(error), Some(Alarm::Timeout)) if error.of_diagrams() == Some(&Error::Cancelled) => {
                Err(Error::TimeLimit.into())
            }
            (outcome, _) => outcome,
        }
    }

    /// Until the work is done, or is to stop.
    fn wait(&self) -> std::result::Result<Done, Alarm> {
        loop {
            let left =
                self.deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
            let own = match self.signals.1.recv_timeout(left.min(LOOK_INTERVAL)) {
                Ok(Signal::Done(done)) => return Ok(done),
                Ok(Signal::Interrupted) => Some(Alarm::Signal),
                Err(_) => (left <= LOOK_INTERVAL).then_some(Alarm::Timeout),
            };
            if let Some(alarm) = own {
                self.job.raise(alarm);
                return Err(alarm);
            } else if let Some(alarm) = self.job.alarm() {
                self.cancel.cancel();
                return Err(alarm);
            }
        }
    }

    /// Gives the work its grace. If it is slow to stop, what is known is printed without it: the process may soon be killed, and
    /// abandoning the team waits for every rank.
    fn stop(&self, alarm: Alarm, report: &Report) -> Result<Done> {
        let start = Instant::now();
        let (error, patience) = match alarm {
            Alarm::Signal => {
                self.cancel.cancel();
                (Error::Cancelled, HASTE)
            }
            Alarm::Timeout => (Error::TimeLimit, GRACE),
        };
        if let Some(done) = self.wait_until(start + patience) {
            return Ok(done);
        }
        let was_cut_short = report.cut_short();
        let Some(done) = self.wait_until(start + GRACE) else {
            self.job.team.abandon(&error);
            return Err(error.into());
        };
        let has_succeeded = matches!(done, Ok(Ok(_)));
        // The work has got to its end after all, but not all of it was printed.
        if has_succeeded && was_cut_short? {
            return Err(error.into());
        }
        Ok(done)
    }

    /// A second signal from the user ends the wait. Launchers may send each rank the same signal several times.
    fn wait_until(&self, end: Instant) -> Option<Done> {
        loop {
            match self.signals.1.recv_timeout(end.saturating_duration_since(Instant::now())) {
                Ok(Signal::Done(done)) => return Some(done),
                Ok(Signal::Interrupted) if !self.job.team.is_alone() => {}
                _ => return None,
            }
        }
    }
}

/// Ranks that may all run on any core of their machine share those cores. Zero leaves the choice to rayon.
fn default_threads(job: &Job) -> usize {
    if job.on_this_machine == 1 {
        return 0;
    }
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    let mut system = sysinfo::System::new();
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    allowed.min(system.cpus().len() / job.on_this_machine).max(1)
}

/// Calls `handle` on Ctrl-C, and on the signals with which batch systems end a job or warn of its end. Open MPI's launcher
/// passes only the warnings on without killing the ranks.
#[cfg(unix)]
fn on_interruption(handle: impl Fn() + Send + 'static) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2};
    let hang_up = (!ignores_hang_up()).then_some(SIGHUP);
    if let Ok(mut signals) =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGUSR1, SIGUSR2].into_iter().chain(hang_up))
    {
        let _ = std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| handle()));
    }
}

/// Under `nohup`, the work is meant to outlive its terminal. Where the system does not list the ignored signals, it is
/// taken to be so unless the results go to a terminal, which `nohup` never lets them.
#[cfg(unix)]
fn ignores_hang_up() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match mask {
        Some(ignored) => ignored >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        None => !std::io::stdout().is_terminal(),
    }
}

#[cfg(not(unix))]
fn on_interruption(handle: impl Fn() + Send + 'static) {
    let _ = ctrlc::set_handler(handle);
}
