//! `--checkpoint`

use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use crate::sandbox::{Sandbox, untimed};

const SEARCHES: [&str; 2] = [
    "solve rugged.mod --minima 3 --keep-going --max-evaluations 300000",
    "solve rugged.mod --minima 3 --method paper --steps 20000",
];

#[test]
fn a_search_that_is_killed_again_and_again_ends_where_an_undisturbed_one_does() {
    for search in SEARCHES {
        let sandbox = Sandbox::new();
        let command = format!("{search} --checkpoint c --checkpoint-every 0.001");
        let saved = || std::fs::read(sandbox.path("c")).ok();
        for delay in [0, 1, 3, 7] {
            let before = saved();
            let mut child = sandbox.command(&command).stdout(Stdio::null()).spawn().unwrap();
            while saved() == before && child.try_wait().unwrap().is_none() {
                sleep(Duration::from_millis(1));
            }
            sleep(Duration::from_millis(delay));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        let resumed = sandbox.run(&format!("{command} --json --checkpoint-every 9"));
        let resumed = resumed.exits(0).says("continued from a checkpoint").json();
        assert_eq!(untimed(resumed), untimed(sandbox.json(search)));
    }
}

#[test]
fn a_cap_can_be_raised_and_a_finished_search_repeats() {
    for search in SEARCHES {
        let sandbox = Sandbox::new();
        let expected = untimed(sandbox.json(search));
        sandbox.json(&format!("{search} --checkpoint c --max-evaluations 12345 --threads 1"));
        for _ in 0..2 {
            assert_eq!(untimed(sandbox.json(&format!("{search} --checkpoint c"))), expected);
        }
    }
}

#[test]
fn a_checkpoint_of_another_search_is_refused_and_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.json("solve wells.mod --checkpoint c --output r.json");
    sandbox.write("tilted.mod", sandbox.read("wells.mod").replace("/ 10", "/ 11"));
    let saved = sandbox.bytes("c");
    for (arguments, cause) in [
        ("tilted.mod", "another model"),
        ("wells.mod --seed 1", "its seed differs"),
        ("wells.mod --method paper", "its method differs"),
        ("wells.mod --no-dynamics", "the method's options"),
        ("wells.mod --tolerance 1e-3", "its feasibility rule differs"),
        ("wells.mod --shard 1/2", "its shard differs"),
        ("wells.mod --start r.json", "its start point differs"),
    ] {
        sandbox.run(&format!("solve {arguments} --checkpoint c")).says("from c:").refuses(cause);
        assert_eq!(sandbox.bytes("c"), saved);
    }
}

#[test]
fn a_damaged_checkpoint_is_refused_and_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.json("solve wells.mod --checkpoint c");
    let saved = sandbox.bytes("c");
    let mut flipped = saved.clone();
    flipped[saved.len() / 2] ^= 1;
    for (bytes, cause) in [
        (&flipped[..], "damaged"),
        (&saved[..saved.len() - 1], "damaged"),
        (&[], "damaged"),
        (b"my notes", "not a checkpoint"),
    ] {
        sandbox.write("c", bytes);
        sandbox.run("solve wells.mod --checkpoint c").refuses(cause);
        assert_eq!(sandbox.bytes("c"), bytes);
    }
}
