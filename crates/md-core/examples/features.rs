//! Counts the valid configurations of a feature model, or the models of any other formula in DIMACS CNF.
//!
//! ```sh
//! cargo run --release -p md-core --example features -- model.dimacs
//! ```

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use md_core::prelude::*;

/// A formula whose diagram needs more than this gets an error.
const MEMORY: u64 = 6 << 30;
/// The most levels of a forest.
const MAX_VARIABLES: usize = 1_000_000;

struct Formula {
    variables: usize,
    clauses: Vec<Vec<(usize, bool)>>,
}

fn main() -> ExitCode {
    let [path] = &Vec::from_iter(std::env::args_os().skip(1))[..] else {
        eprintln!("usage: features FILE.dimacs");
        return ExitCode::from(2);
    };
    if let Err(error) = count(Path::new(path)) {
        eprintln!("{}: {error}", path.display());
        return ExitCode::from(2);
    }
    ExitCode::SUCCESS
}

fn count(path: &Path) -> Result<(), Box<dyn Error>> {
    // Comments hold the names of the features, in any encoding.
    let formula = parse(&String::from_utf8_lossy(&std::fs::read(path)?))?;
    let forest = Forest::with_limits(&vec![2; formula.variables], Limits::default().memory(MEMORY))?;
    let valid = forest.satisfying_clauses(formula.clauses)?;
    println!("models: {}", valid.try_count()?);
    Ok(())
}

/// A line `p cnf VARIABLES CLAUSES`, and then the clauses: literals such as `3` or `-3`, and `0` after each clause. Lines that
/// start with `c` are comments, and `%` ends the file.
fn parse(text: &str) -> Result<Formula, String> {
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.split('\r')).map(str::trim));
    let mut lines = lines
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('c'))
        .take_while(|(_, line)| !line.starts_with('%'));

    let (number, header) = lines.next().ok_or("there is no line `p cnf VARIABLES CLAUSES`")?;
    let bad_header = || format!("line {number}: expected `p cnf VARIABLES CLAUSES`, in plain text");
    let ["p", "cnf", variables, promised] = Vec::from_iter(header.split_whitespace())[..] else {
        return Err(bad_header());
    };
    let variables: usize = variables.parse().map_err(|_| bad_header())?;
    let promised: usize = promised.parse().map_err(|_| bad_header())?;
    if variables > MAX_VARIABLES {
        return Err(format!("line {number}: there can be at most {MAX_VARIABLES} variables"));
    }

    let mut clauses = Vec::new();
    let mut clause = Vec::new();
    for (number, line) in lines {
        for word in line.split_whitespace() {
            let literal: isize = word.parse().map_err(|_| format!("line {number}: `{word:.20}` is no literal"))?;
            match literal.unsigned_abs() {
                0 => clauses.push(std::mem::take(&mut clause)),
                variable if variable <= variables => clause.push((variable - 1, literal > 0)),
                variable => {
                    return Err(format!("line {number}: variable {variable} is beyond the header's {variables}"));
                }
            }
        }
    }
    if !clause.is_empty() {
        return Err("the last clause does not end with 0, so the file may be cut short".into());
    }
    if clauses.len() != promised {
        return Err(format!("the header promises {promised} clauses, but there are {}", clauses.len()));
    }
    Ok(Formula { variables, clauses })
}
