//! Progress, terminals, pipes and signals.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::sandbox::{Ran, Sandbox};

/// Starts an endless search, and returns once it shows progress.
fn start(command: &mut Command) -> Child {
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child
}

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

/// Signals an endless search, and lets it finish.
fn signal(sandbox: &Sandbox, arguments: &str, signal: Signal) -> Ran {
    let child = start(sandbox.command(arguments).stdout(Stdio::piped()));
    // Twice, as under `timeout`.
    (0..2).for_each(|_| send(&child, signal));
    child.wait_with_output().unwrap().into()
}

/// Whether the tests run under a program such as `nohup` or `perf`, which keeps a search from ever
/// hearing this signal.
fn is_ignored(signal: Signal) -> bool {
    let script = format!("ulimit -c 0; kill -{} $$", signal.as_raw());
    Command::new("/bin/sh").args(["-c", &script]).status().unwrap().success()
}

/// A new terminal: the side that shows it, and the side that a program writes to.
fn terminal() -> (File, File) {
    let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&ours).and_then(|()| unlockpt(&ours)).unwrap();
    let name = ptsname(&ours, Vec::new()).unwrap();
    let theirs = File::options().write(true).open(OsStr::from_bytes(name.as_bytes())).unwrap();
    // The clone is closed on `exec`, so that no child keeps the terminal alive.
    (ours.try_clone().unwrap().into(), theirs)
}

#[test]
fn a_signal_returns_the_best_point_and_writes_every_output() {
    let warnings = [Signal::USR1, Signal::USR2, Signal::XCPU, Signal::HUP];
    let heard = warnings.into_iter().filter(|&kind| !is_ignored(kind));
    let kinds = [Signal::INT, Signal::TERM].into_iter().chain(heard);
    for (kind, method) in kinds.zip(["auto", "paper"].into_iter().cycle()) {
        let code = 128 + kind.as_raw();
        let sandbox = Sandbox::new();
        let search = format!("solve rugged.mod --method {method} --keep-going --checkpoint c");
        let outputs = "--progress --json --output r.json --report r.html --trace t.csv";
        let result = signal(&sandbox, &format!("{search} {outputs}"), kind).exits(code).json();
        assert_eq!(result["stop"], "interrupted");
        assert_eq!(result, sandbox.read_json("r.json"));
        assert!(
            sandbox.read("r.html").ends_with("</html>\n") && sandbox.read("t.csv").ends_with('\n')
        );
        sandbox.run(&format!("{search} --max-evaluations 5000")).exits(0).says("continued");
    }
}

#[test]
fn a_hangup_that_was_ignored_stays_ignored() {
    let sandbox = Sandbox::new();
    let search = "solve rugged.mod --keep-going --max-evaluations 50000 --progress --json";
    let child = start(sandbox.command_after("trap '' HUP", search).stdout(Stdio::piped()));
    send(&child, Signal::HUP);
    let ran = Ran::from(child.wait_with_output().unwrap()).exits(0);
    assert_eq!(ran.json()["stop"], "evaluation_limit");
}

#[test]
fn a_result_is_saved_after_its_terminal_has_gone() {
    let kind = if is_ignored(Signal::HUP) { Signal::TERM } else { Signal::HUP };
    let sandbox = Sandbox::new();
    let (mut ours, theirs) = terminal();
    let mut command = sandbox.command("solve rugged.mod --keep-going --output r.json");
    command.env("TERM", "xterm").stdout(theirs.try_clone().unwrap()).stderr(theirs);
    let mut child = command.spawn().unwrap();
    ours.read_exact(&mut [0]).unwrap();
    drop(ours);
    send(&child, kind);
    assert_eq!(child.wait().unwrap().code(), Some(128 + kind.as_raw()));
    assert_eq!(sandbox.read_json("r.json")["stop"], "interrupted");
}

#[test]
fn a_client_gets_an_answer_after_a_signal() {
    let sandbox = Sandbox::new();
    sandbox.write("a.nl", crate::ampl::NL);
    signal(&sandbox, "a -AMPL keep_going=1 progress=1", Signal::INT).exits(0);
    assert!(sandbox.read("a.sol").contains("objno 0 401\n"));
}

#[test]
fn off_a_terminal_there_is_a_line_for_each_improvement_if_asked() {
    let sandbox = Sandbox::new();
    let search = "solve rugged.mod --max-evaluations 5000";
    let lines = sandbox.run(&format!("{search} --progress")).exits(0).stderr;
    let objective = |line: &str| line.split_whitespace().nth(5).unwrap().parse().unwrap();
    let objectives: Vec<f64> = lines.lines().map(objective).collect();
    assert!(objectives.len() > 1 && objectives.is_sorted_by(|a, b| a >= b), "{lines}");
    assert!(!lines.contains(['\x1b', '\r']));
    for options in ["", "--progress --quiet"] {
        assert_eq!(sandbox.run(&format!("{search} {options}")).stderr, "");
    }
}

/// What a search of one second draws on a terminal.
fn on_a_terminal(options: &str) -> String {
    let (mut ours, theirs) = terminal();
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command(&format!("solve wells.mod --keep-going --time-limit 1 {options}"));
    command.envs([("TERM", "xterm"), ("NO_COLOR", "1")]).stdout(Stdio::null()).stderr(theirs);
    let mut child = command.spawn().unwrap();
    drop(command);
    let mut drawn = Vec::new();
    // Linux reports the closing of the other side as an error.
    let _ = ours.read_to_end(&mut drawn);
    assert!(child.wait().unwrap().success());
    String::from_utf8(drawn).unwrap()
}

#[test]
fn a_terminal_gets_a_live_line_without_colour() {
    let drawn = on_a_terminal("");
    assert!(
        drawn.contains("evaluations  objective -0.303") && drawn.contains("violation 0"),
        "{drawn:?}"
    );
    let mut commands =
        drawn.split("\x1b[").skip(1).map(|c| c.chars().find(char::is_ascii_alphabetic));
    assert!(commands.all(|command| command != Some('m')), "{drawn:?}");
    assert_eq!(on_a_terminal("--quiet"), "");
}

#[test]
fn closed_pipes_are_no_failure() {
    let sandbox = Sandbox::new();
    for arguments in ["solve wells.mod --progress --output r.json", "list", "completions bash"] {
        let closed = || std::io::pipe().unwrap().1;
        let status = sandbox.command(arguments).stdout(closed()).stderr(closed()).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
    assert_eq!(sandbox.read_json("r.json")["status"], "solved");
}
