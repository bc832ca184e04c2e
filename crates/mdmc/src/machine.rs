//! What the command takes from its surroundings: threads, memory, time, signals and a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use md_core::Result;
use md_core::mdd::{Cancel, Error, Limits};

use crate::arguments::Work;
use crate::memory::default_memory;

/// How long the work may take to stop by itself, and say why.
const GRACE: Duration = Duration::from_millis(600);

pub struct Machine {
    pub limits: Limits,
    pub bar: ProgressBar,
    timeout: Option<Duration>,
    signals: (Sender<Signal>, Receiver<Signal>),
}

enum Signal {
    Done(std::thread::Result<Result<bool>>),
    Interrupted,
}

impl Machine {
    pub fn new(work: &Work) -> Self {
        // Where threads or the handler cannot be had, the work still gets done.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(work.threads.unwrap_or(0).into()).build_global();
        let cancel = Cancel::default();
        let mut limits = Limits::default().cancel(cancel.clone()).memory(work.memory.unwrap_or_else(default_memory));
        let signals = channel();
        let timeout = work.timeout;
        let sender = signals.0.clone();
        on_interruption(move || {
            cancel.cancel();
            let _ = sender.send(Signal::Interrupted);
        });
        if let Some(timeout) = work.timeout {
            limits = limits.timeout(timeout);
        }
        if !std::io::stderr().is_terminal() {
            return Self { limits, bar: ProgressBar::hidden(), timeout, signals };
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
        Self { limits, bar, timeout, signals }
    }

    /// Runs `work` on another thread, and leaves it behind if it does not stop in time: reading, for one, never
    /// looks at the limits.
    pub fn supervise(self, work: impl FnOnce() -> Result<bool> + Send + 'static) -> Result<bool> {
        let (sender, receiver) = self.signals;
        std::thread::Builder::new().stack_size(64 << 20).spawn(move || {
            let _ = sender.send(Signal::Done(std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))));
        })?;
        let (last, reason) = match receiver.recv_timeout(self.timeout.unwrap_or(Duration::MAX)) {
            Ok(done @ Signal::Done(_)) => (Ok(done), Error::Cancelled),
            Ok(Signal::Interrupted) => (receiver.recv_timeout(GRACE), Error::Cancelled),
            Err(_) => (receiver.recv_timeout(GRACE), Error::TimeLimit),
        };
        self.bar.finish_and_clear();
        match last {
            Ok(Signal::Done(outcome)) => outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            _ => Err(reason.into()),
        }
    }
}

/// Calls `handle` on Ctrl-C, and on the signals with which batch systems end a job.
#[cfg(unix)]
fn on_interruption(handle: impl Fn() + Send + 'static) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let hang_up = (!ignores_hang_up()).then_some(SIGHUP);
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hang_up)) {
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
