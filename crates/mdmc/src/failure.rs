//! Why the command ends early, and how it says so.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use md_core::formats::Location;
use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic};

const BAD_INPUT: u8 = 2;
pub const INCOMPLETE: u8 = 3;

pub fn report(error: &md_core::Error) -> ExitCode {
    let (message, status) = match error.location() {
        _ if error.io_kind() == Some(io::ErrorKind::BrokenPipe) => return ExitCode::SUCCESS,
        _ if error.is_limit() => (format!("stopped: {error}"), INCOMPLETE),
        Some(location) => (format!("{error}\n{}", excerpt(location)), BAD_INPUT),
        None => (format!("error: {error}"), BAD_INPUT),
    };
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{}", message.trim_end());
    status.into()
}

fn excerpt(location: &Location) -> String {
    // Blank lines before the excerpt give it its number.
    let (padding, span) = (location.line - 1, &location.span);
    let diagnostic =
        MietteDiagnostic::new("").with_label(LabeledSpan::underline(padding + span.start..padding + span.end));
    let report =
        miette::Report::new(diagnostic).with_source_code(format!("{}{} ", "\n".repeat(padding), location.excerpt));
    let theme = if io::stderr().is_terminal() { GraphicalTheme::unicode_nocolor() } else { GraphicalTheme::none() };
    let mut text = String::new();
    let _ = GraphicalReportHandler::new_themed(theme).with_context_lines(1).render_report(&mut text, report.as_ref());
    let number = format!("{} ", location.line);
    Vec::from_iter(text.lines().skip_while(|line| !line.trim_start().starts_with(&number)).take(2)).join("\n")
}
