//! Streams and signals: nothing is lost.

mod run;

use run::{assert_holds, example, mdmc};

#[test]
fn every_output_flag_takes_a_dash() {
    let model = example("job-shop.pnpro");
    let sweep = |flag| mdmc(&["states", &model, "--const", "N=1:3", flag, "-"], "");
    assert_eq!(sweep("--csv").out, "N,states\n1,2\n2,3\n3,4\n");
    assert!(sweep("--plot").out.starts_with("<svg"));
    let export = |more: &[&str]| mdmc(&[&["export", &model, "--const", "N=1", "--states"], more].concat(), "").out;
    assert_eq!((export(&["-o", "-"]), export(&[]).lines().count()), (export(&[]), 3));
    assert!(!std::path::Path::new("-").exists());
    mdmc(&["states", &model, "--const", "N=1:3", "--csv", "-", "--json"], "").assert_fails(2, &["standard output"]);
}

#[test]
fn a_swept_constant_keeps_its_declared_type() {
    let model = "ctmc const double base; module m done : bool; [] !done -> pow(base, -1) : (done'=true); endmodule";
    for (values, expected) in [("base=2:3", [2.0, 3.0]), ("base=1/4:1/4:1/2", [0.25, 0.5])] {
        let outcome = mdmc(&["check", "-", "--const", values, "--prop", "T=? [ F done ]", "--json"], model);
        assert_eq!(outcome.out.lines().count(), 2, "{}", outcome.error);
        for (line, expected) in outcome.out.lines().zip(expected) {
            assert_holds(&serde_json::from_str::<serde_json::Value>(line).unwrap()["results"][0], expected);
        }
    }
}

#[cfg(unix)]
#[test]
fn writing_to_a_redirected_stream_appends() {
    let log = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(log.path(), "earlier\n").unwrap();
    let appending = std::fs::OpenOptions::new().append(true).open(log.path()).unwrap();
    let arguments = ["export", &example("two-locks.pnml"), "--states", "-o", "/dev/stdout"];
    assert!(run::command(&arguments).stdout(appending).status().unwrap().success());
    let text = std::fs::read_to_string(log.path()).unwrap();
    assert_eq!((text.lines().next(), text.lines().count()), (Some("earlier"), 6));
}

#[cfg(target_os = "linux")]
#[test]
fn the_signals_of_batch_systems_leave_what_is_known() {
    use std::io::{BufRead, BufReader, Read, Write};
    use std::process::Command;

    // The second property needs 1e10 steps.
    let stiff = "ctmc module m x : [0..999]; fast : bool;
        [] x<999 -> 1e-7 : (x'=x+1); [] true -> 1 : (fast'=!fast); endmodule";
    let slow = "P=? [ F<=1e10 x=999 & fast ]";
    // Under `nohup` a hang-up is meant to be ignored, and the command would inherit that.
    let hang_up_ends_a_shell = !Command::new("sh").args(["-c", "kill -HUP $$"]).status().unwrap().success();
    for signal in ["TERM", "INT", "USR1", "USR2"].into_iter().chain(hang_up_ends_a_shell.then_some("HUP")) {
        let arguments = ["check", "-", "--prop", "x=0", "--prop", slow, "--epsilon", "1e-18", "--absolute", "0"];
        let mut child = run::command(&arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(stiff.as_bytes()).unwrap();
        let mut out = BufReader::new(child.stdout.take().unwrap());
        let mut text = String::new();
        while !text.contains("true") {
            assert_ne!(out.read_line(&mut text).unwrap(), 0, "{text}");
        }
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        out.read_to_string(&mut text).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(3), "{signal}");
        assert!(text.starts_with("states: 2000\n"), "{text}");
    }
}

#[test]
fn reading_meets_the_limits() {
    let long = format!("ctmc module m {} endmodule", "[] true -> true;".repeat(20_000));
    let many_colours = "<project><gspn><nodes><color-class name='C' definition='c{1..16000000}'/>
        <place name='p' domain='C'/></nodes></gspn></project>";
    for model in [&long, many_colours, &" ".repeat(8 << 20)] {
        for request in
            [&["states", "-"][..], &["check", "-", "--prop", "T>0", "--const", "T=1:2"], &["export", "-", "--states"]]
        {
            mdmc(&[request, &["--memory", "4M"]].concat(), model)
                .assert_fails(3, &["stopped: the memory limit of 4 MB"]);
        }
    }
    let properties = "P=? [ F true ];".repeat(20_000);
    mdmc(&["check", &example("two-locks.pnml"), "-", "--memory", "4M"], properties).assert_fails(3, &["memory limit"]);
}

#[test]
fn a_listing_is_shown_when_its_trace_uses_up_the_time() {
    // A binary counter, whose last state is four million firings away.
    let bits = Vec::from_iter((0..22).map(|bit| format!("b{bit}")));
    let mut model = String::from("ctmc module counter ");
    bits.iter().for_each(|bit| model += &format!("{bit} : bool; "));
    for (position, bit) in bits.iter().enumerate() {
        let are_set = String::from_iter(bits[..position].iter().map(|lower| format!(" & {lower}")));
        let cleared = String::from_iter(bits[..position].iter().map(|lower| format!(" & ({lower}'=false)")));
        model += &format!("[] !{bit}{are_set} -> ({bit}'=true){cleared}; ");
    }
    let property = r#"filter(printall, E [ F "deadlock" ], "init")"#;
    let outcome = mdmc(&["check", "-", "--prop", property, "--trace", "--timeout", "2"], model + "endmodule");
    assert_eq!(outcome.status, 3, "{}", outcome.error);
    assert!(outcome.out.contains("(b0=false, b1=false, "), "{}", outcome.out);
}
