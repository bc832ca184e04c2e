//! What the command takes from its surroundings: threads, memory, time, Ctrl-C and a terminal.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use md_core::mdd::{Cancel, Limits};
use sysinfo::System;

use crate::arguments::Work;

/// The share of the memory that is used by default. The rest is for the allocator's slack and other programs.
const MEMORY_SHARE: f64 = 0.7;

pub struct Machine {
    pub limits: Limits,
    bar: ProgressBar,
}

impl Machine {
    pub fn new(work: &Work) -> Self {
        // Where threads or the handler cannot be had, the work still gets done.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(work.threads.unwrap_or(0).into()).build_global();
        let cancel = Cancel::default();
        let mut limits = Limits::default().cancel(cancel.clone()).memory(work.memory.unwrap_or_else(default_memory));
        let _ = ctrlc::set_handler(move || cancel.cancel());
        if let Some(timeout) = work.timeout {
            limits = limits.timeout(timeout);
        }
        if !std::io::stderr().is_terminal() {
            return Self { limits, bar: ProgressBar::hidden() };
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
        Self { limits, bar }
    }

    /// Runs `print` with the progress bar out of its way.
    pub fn quietly<T>(&self, print: impl FnOnce() -> T) -> T {
        if self.bar.message().is_empty() { print() } else { self.bar.suspend(print) }
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn default_memory() -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    match system.cgroup_limits().map_or(u64::MAX, |group| group.total_memory).min(system.total_memory()) {
        0 => u64::MAX,
        total => (MEMORY_SHARE * total as f64) as u64,
    }
}
