//! Outputs that are links or pipes.

use std::fs::{self, File};
use std::os::unix::fs::{FileTypeExt, symlink};
use std::process::Command;

use crate::sandbox::{Ran, Sandbox};

/// Each file that the command writes: the arguments, its name, and how its contents begin.
const OUTPUTS: [(&str, &str, &str); 8] = [
    ("solve wells.mod --output r.json", "r.json", "{"),
    ("solve wells.mod --shard 0/2 --output r.csv", "r.csv", "kind,"),
    ("solve wells.mod --report r.html", "r.html", "<!"),
    ("solve wells.mod --trace t.csv", "t.csv", "sample,"),
    ("solve wells.mod --checkpoint c", "c", "ecc checkpoint"),
    ("analyze wells.mod --sweep 0.01:0.02 --report r.html", "r.html", "<!"),
    ("merge saved.json --output r.json", "r.json", "{"),
    ("a -AMPL", "a.sol", "ecc-cli"),
];

fn sandbox(links: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.nl", crate::ampl::NL);
    sandbox.json("solve wells.mod --max-evaluations 1 --output saved.json");
    fs::create_dir(sandbox.path("far")).unwrap();
    for (link, target) in links {
        symlink(target, sandbox.path(link)).unwrap();
    }
    sandbox
}

#[test]
fn a_chain_of_links_is_written_through_whether_or_not_its_file_exists() {
    for (arguments, name, beginning) in OUTPUTS {
        // The second link is relative to its own folder.
        let sandbox = sandbox(&[(name, "far/link"), ("far/link", "file")]);
        for _ in 0..2 {
            sandbox.run(arguments).exits(0);
            assert!(sandbox.bytes("far/file").starts_with(beginning.as_bytes()), "{arguments}");
            assert!(sandbox.path(name).is_symlink() && sandbox.path("far/link").is_symlink());
        }
    }
}

#[test]
fn a_link_that_leads_nowhere_is_refused_and_left_alone() {
    for (arguments, name, _) in OUTPUTS {
        for (target, cause) in [
            (name, "links form a loop"),
            ("back", "links form a loop"),
            ("absent/file", "there is no folder"),
            ("far", "it is a folder"),
            ("absent/", "it is a folder"),
        ] {
            let sandbox = sandbox(&[(name, target), ("back", name)]);
            sandbox.run(arguments).refuses(cause);
            assert_eq!(fs::read_link(sandbox.path(name)).unwrap().as_os_str(), target);
        }
    }
}

#[test]
fn two_links_to_one_new_file_are_refused() {
    let sandbox = sandbox(&[("r.json", "far/file"), ("r.html", "far/../far/file")]);
    sandbox.run("solve wells.mod --output r.json --report r.html").refuses("file of --output");
}

#[test]
fn a_link_to_a_pipe_feeds_its_reader() {
    for (arguments, name, beginning) in OUTPUTS {
        let sandbox = sandbox(&[(name, "pipe")]);
        let pipe = sandbox.path("pipe");
        assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        if arguments.contains("--checkpoint") {
            sandbox.run(arguments).refuses("not a plain file");
            continue;
        }
        let reader = std::thread::spawn(move || fs::read_to_string(pipe).unwrap());
        sandbox.run(arguments).exits(0);
        assert!(reader.join().unwrap().starts_with(beginning), "{arguments}");
        assert!(sandbox.path(name).is_symlink());
        assert!(fs::metadata(sandbox.path(name)).unwrap().file_type().is_fifo());
    }
}

#[test]
fn a_link_to_where_standard_output_goes_adds_to_it() {
    for (option, beginning) in [("--report", "<!"), ("--trace", "sample,")] {
        let sandbox = sandbox(&[("out", "log")]);
        sandbox.write("log", "before\n");
        let log = File::options().append(true).open(sandbox.path("log")).unwrap();
        Ran::of(sandbox.command(&format!("solve wells.mod {option} out")).stdout(log)).exits(0);
        let log = sandbox.read("log");
        assert!(log.starts_with(&format!("before\n{beginning}")), "{option}");
        assert!(log.contains("\nstatus     solved"), "{option}");
    }
}
