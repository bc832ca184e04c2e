//! Running the command.
#![allow(dead_code)]

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub error: String,
}

/// One of the example models.
pub fn example(name: &str) -> String {
    format!("{}/../../benches/models/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mdmc"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn mdmc(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    let mut child = command(arguments).spawn().unwrap();
    // The command may end before it reads its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code().unwrap(), out: text(output.stdout), error: text(output.stderr) }
}

impl Outcome {
    #[track_caller]
    pub fn json(&self, status: i32) -> Value {
        assert_eq!((self.status, self.out.lines().count()), (status, 1), "{}", self.error);
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &[&str]) {
        assert!(
            self.status == status && words.iter().all(|word| self.error.contains(word)),
            "{}: {}",
            self.status,
            self.error
        );
    }
}

#[track_caller]
pub fn assert_holds(result: &Value, expected: f64) {
    let [lower, value, upper] = ["lower", "value", "upper"].map(|field| result[field].as_f64().unwrap());
    assert!(
        lower <= expected && expected <= upper && upper - lower <= 2e-6 * value && result["status"] == "ok",
        "{result} is not {expected}"
    );
}
