//! The outputs of a circuit as sets of input assignments, in a forest that finds its own variable order.
//!
//! `circuit FILE` reads a binary AIGER file without latches. It prints `models`, the sum over the outputs of the assignments
//! that make each true, and `nodes`, the size of all outputs together.

use std::error::Error;
use std::process::ExitCode;

use md_core::mdd::{BigUint, Forest, Set};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A forest has no more levels.
const MAX_INPUTS: usize = 1_000_000;

/// An and-inverter graph. Signal 0 is false, then come the inputs, and then the gates. A literal is twice a signal, plus 1
/// for its negation.
struct Circuit {
    inputs: usize,
    gates: Vec<[usize; 2]>,
    outputs: Vec<usize>,
}

/// A set or its complement, so that an inverter costs nothing.
#[derive(Clone)]
struct Signal {
    set: Set,
    is_negated: bool,
}

fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let [path] = &arguments[..] else {
        eprintln!("usage: circuit FILE.aig");
        return ExitCode::from(2);
    };
    match std::fs::read(path).map_err(Box::from).and_then(|bytes| run(&read(&bytes)?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}: {error}", path.display());
            ExitCode::from(2)
        }
    }
}

fn run(circuit: &Circuit) -> Result<()> {
    let forest = Forest::new(&vec![2; circuit.inputs])?;
    forest.reorder_automatically(true);
    let outputs = evaluate(circuit, &forest)?;
    println!("models: {}", outputs.iter().map(Set::count).sum::<BigUint>());
    println!("nodes: {}", forest.decision_count(&outputs)?);
    Ok(())
}

/// Goes gate by gate, and drops each signal after its last use.
fn evaluate(circuit: &Circuit, forest: &Forest) -> Result<Vec<Set>> {
    let unused = Signal { set: forest.empty_set(), is_negated: false };
    let mut signals = vec![unused.clone(); 1 + circuit.inputs];
    for (level, input) in depth_first(circuit).into_iter().enumerate() {
        signals[input].set = forest.value_in(level, [1])?;
    }
    let mut uses = vec![0; signals.len() + circuit.gates.len()];
    for literal in circuit.gates.iter().flatten().chain(&circuit.outputs) {
        uses[literal / 2] += 1usize;
    }
    let mut take = |signals: &mut [Signal], literal: usize| {
        let place = &mut signals[literal / 2];
        uses[literal / 2] -= 1;
        let signal = if uses[literal / 2] == 0 { std::mem::replace(place, unused.clone()) } else { place.clone() };
        Signal { is_negated: signal.is_negated != (literal % 2 == 1), ..signal }
    };

    for gate in &circuit.gates {
        let [left, right] = gate.map(|literal| take(&mut signals, literal));
        let set = match (left.is_negated, right.is_negated) {
            (false, false) => left.set.intersection(&right.set)?,
            (false, true) => left.set.difference(&right.set)?,
            (true, false) => right.set.difference(&left.set)?,
            (true, true) => left.set.union(&right.set)?,
        };
        signals.push(Signal { set, is_negated: left.is_negated && right.is_negated });
    }
    let outputs = circuit.outputs.iter().map(|&literal| take(&mut signals, literal));
    outputs.map(|output| Ok(if output.is_negated { output.set.complement()? } else { output.set })).collect()
}

/// The inputs as a depth-first search meets them, which takes the deepest signals first.
fn depth_first(circuit: &Circuit) -> Vec<usize> {
    let mut depths = vec![0; 1 + circuit.inputs];
    for [left, right] in &circuit.gates {
        depths.push(1usize + depths[left / 2].max(depths[right / 2]));
    }
    let mut pending = Vec::from_iter((1..=circuit.inputs).chain(circuit.outputs.iter().map(|literal| literal / 2)));
    pending.sort_by_key(|&signal| depths[signal]);
    let mut is_seen = vec![false; depths.len()];
    let mut inputs = Vec::new();
    while let Some(signal) = pending.pop() {
        if signal == 0 || std::mem::replace(&mut is_seen[signal], true) {
            continue;
        }
        if signal <= circuit.inputs {
            inputs.push(signal);
        } else {
            let mut operands = circuit.gates[signal - circuit.inputs - 1].map(|literal| literal / 2);
            operands.sort_by_key(|&operand| depths[operand]);
            pending.extend(operands);
        }
    }
    inputs
}

/// The names and comments that may follow the gates are not read.
fn read(mut bytes: &[u8]) -> Result<Circuit> {
    if bytes.starts_with(b"aag ") {
        return Err("this is ASCII AIGER; convert it to the binary format, for example with aigtoaig".into());
    }
    bytes = bytes.strip_prefix(b"aig ").ok_or("this is no binary AIGER file, which starts with `aig `")?;
    let header = read_line(&mut bytes, "the header")?;
    let &[last_signal, inputs, latches, outputs, gates, ref properties @ ..] = &header[..] else {
        return Err("the header has fewer than five numbers".into());
    };
    if properties.len() > 4 {
        return Err("the header has more than nine numbers".into());
    } else if latches > 0 {
        return Err("the circuit has latches; only combinational circuits are read".into());
    } else if properties.iter().any(|&count| count > 0) {
        return Err("the circuit has bad states, constraints, justice or fairness; only outputs are read".into());
    } else if inputs > MAX_INPUTS {
        return Err(format!("the circuit has {inputs} inputs, and at most {MAX_INPUTS} are possible").into());
    } else if inputs.checked_add(gates) != Some(last_signal) {
        return Err("the first number of the header is not the sum of the inputs and the gates".into());
    }

    let mut circuit = Circuit { inputs, gates: Vec::new(), outputs: Vec::new() };
    for output in 0..outputs {
        match read_line(&mut bytes, &format!("output {output}"))?[..] {
            [literal] if literal / 2 <= last_signal => circuit.outputs.push(literal),
            _ => return Err(format!("output {output} is no literal of this circuit").into()),
        }
    }
    for gate in 0..gates {
        let own = 2 * (1 + inputs + gate);
        let mut below = |literal: usize| literal.checked_sub(read_difference(&mut bytes)?);
        let left = below(own).filter(|&left| left < own);
        let operands = left.and_then(|left| Some([left, below(left)?]));
        circuit
            .gates
            .push(operands.ok_or_else(|| format!("gate {gate} is cut short, or does not read earlier signals"))?);
    }
    Ok(circuit)
}

fn read_line(bytes: &mut &[u8], what: &str) -> Result<Vec<usize>> {
    let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(|| format!("the file ends within {what}"))?;
    let line = String::from_utf8_lossy(&bytes[..end]);
    *bytes = &bytes[end + 1..];
    if line.ends_with('\r') {
        return Err("the file has Windows line ends; converting them damages a binary file".into());
    }
    let number = |word: &str| word.parse().map_err(|error| format!("{what} has {:?}: {error}", format!("{word:.24}")));
    line.split_ascii_whitespace().map(|word| Ok(number(word)?)).collect()
}

/// Seven bits in each byte, the lowest first. The eighth bit says that more follow.
fn read_difference(bytes: &mut &[u8]) -> Option<usize> {
    let last = bytes.iter().position(|&byte| byte < 128)?;
    let digits = bytes.split_off(..=last)?;
    digits.iter().rev().try_fold(0usize, |number, &byte| Some(number.checked_mul(128)? + usize::from(byte & 127)))
}
