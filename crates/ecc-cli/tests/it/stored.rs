//! Files that earlier releases wrote must keep working. `tests/stored/README.md` tells how each
//! sample was made.

use crate::sandbox::{Sandbox, assert_near, column};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_folder("crates/ecc-cli/tests/stored", ".");
    sandbox
}

#[test]
fn results_of_version_1_start_a_search_and_merge_with_a_new_one() {
    let sandbox = sandbox();
    sandbox.json("solve model.mod --shard 2/3 --output new.json");
    let ran = sandbox.run("merge --json result-1.json result-1.csv new.json").exits(0);
    assert_eq!(ran.stderr, "");
    let best = column(&ran.json()["variables"], "value");
    for file in ["result-1.json", "result-1.csv"] {
        let started = sandbox.json(&format!("solve model.mod --start {file} --max-evaluations 1"));
        assert_near(&column(&started["variables"], "value"), &best);
    }
}

#[test]
fn checkpoints_of_version_1_resume() {
    let sandbox = sandbox();
    let best = column(&sandbox.json("solve model.mod")["variables"], "value");
    for method in ["auto", "paper"] {
        let search = format!("solve model.mod --method {method} --checkpoint {method}-1.ckpt");
        let ran = sandbox.run(&format!("{search} --keep-going --max-evaluations 60000 --json"));
        let result = ran.exits(0).says("continued from a checkpoint").json();
        assert_near(&column(&result["variables"], "value"), &best);
    }
}
