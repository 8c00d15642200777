//! Files that earlier releases wrote must keep working. `tests/stored/README.md` tells how each
//! sample was made.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_near, column};

/// The folder of each release's samples, and the searches that it added to the earlier ones.
const RELEASES: [(&str, &str); 3] = [
    ("release-1", include_str!("../stored/searches.txt")),
    ("checkpoint-2", include_str!("../stored/searches-2.txt")),
    ("release-3", ""),
];

/// Runs `check` on each sample of each release, with its name and the command that made it.
fn for_each_sample(check: impl Fn(&Sandbox, &str, &str)) {
    let mut searches = Vec::new();
    for (release, added) in RELEASES {
        searches.extend(added.lines());
        let sandbox = sandbox(release);
        for line in &searches {
            let (name, search) = line.split_once(' ').unwrap();
            println!("{release}/{name}");
            check(&sandbox, name, &format!("solve {search}"));
        }
    }
}

fn sandbox(release: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["models", release] {
        sandbox.copy_folder(&format!("crates/ecc-cli/tests/stored/{folder}"), ".");
    }
    sandbox
}

fn point(result: &Value) -> Vec<f64> {
    column(&result["variables"], "value")
}

/// The point of each minimum, one after another.
fn minima(result: &Value) -> Vec<f64> {
    let points = result["minima"].as_array().unwrap().iter().map(|minimum| &minimum["x"]);
    points.flat_map(|x| x.as_array().unwrap()).map(|x| x.as_f64().unwrap()).collect()
}

fn sign(result: &Value) -> f64 {
    if result["sense"] == "maximize" { -1.0 } else { 1.0 }
}

/// Lower is better: the objective in the sense of minimizing, or else the violation.
fn rank(result: &Value) -> f64 {
    match result["status"] == "infeasible" {
        true => result["max_violation"].as_f64().unwrap(),
        false => sign(result) * result["objective"].as_f64().unwrap(),
    }
}

fn ranks_of_minima(result: &Value) -> Vec<f64> {
    column(&result["minima"], "objective").iter().map(|value| sign(result) * value).collect()
}

fn exit_code(result: &Value) -> i32 {
    i32::from(result["status"] == "infeasible")
}

#[test]
fn a_checkpoint_opens_with_all_that_it_held() {
    for_each_sample(|sandbox, name, search| {
        let held = sandbox.read_json(&format!("{name}.json"));
        let resume = format!("{search} --checkpoint {name}.ckpt --minima 4 --json");
        // The second run reads the checkpoint that the first has written in its place.
        for _ in 0..2 {
            let ran = sandbox.run(&format!("{resume} --max-evaluations 1"));
            let opened = ran.exits(exit_code(&held)).says("continued from").json();
            for key in ["status", "evaluations", "local_solves", "times_found"] {
                assert_eq!(opened[key], held[key], "{key}");
            }
            assert_near(&point(&opened), &point(&held));
            assert_near(&minima(&opened), &minima(&held));
            for (list, key) in
                [("minima", "times_found"), ("variables", "dual"), ("constraints", "dual")]
            {
                assert_near(&column(&opened[list], key), &column(&held[list], key));
            }
        }
    });
}

#[test]
fn a_checkpoint_goes_on_to_points_that_are_no_worse() {
    for_each_sample(|sandbox, name, search| {
        let held = sandbox.read_json(&format!("{name}.json"));
        let resume = format!("{search} --checkpoint {name}.ckpt --keep-going --minima 4 --json");
        let ran = sandbox.run(&format!("{resume} --max-evaluations 36000"));
        let result = ran.exits(exit_code(&held)).json();
        assert!(result["evaluations"].as_u64() > held["evaluations"].as_u64());
        assert!(result["local_solves"].as_u64() >= held["local_solves"].as_u64());
        assert!(rank(&result) <= rank(&held) + 1e-6);
        let (now, before) = (ranks_of_minima(&result), ranks_of_minima(&held));
        assert!(now.len() >= before.len(), "{now:?} after {before:?}");
        assert!(now.iter().zip(&before).all(|(a, b)| *a <= b + 1e-6), "{now:?} after {before:?}");
    });
}

#[test]
fn a_result_starts_a_search() {
    for_each_sample(|sandbox, name, search| {
        let held = sandbox.read_json(&format!("{name}.json"));
        for format in ["json", "csv"] {
            let start = format!("{search} --start {name}.{format} --max-evaluations 1 --json");
            let ran = sandbox.run(&start).exits(exit_code(&held));
            assert_eq!(ran.stderr, "");
            assert_near(&point(&ran.json()), &point(&held));
        }
    });
}

#[test]
fn a_result_merges_with_a_fresh_one() {
    for_each_sample(|sandbox, name, search| {
        let held = sandbox.read_json(&format!("{name}.json"));
        sandbox.run(&format!("{search} --seed 1 --max-evaluations 500 --output fresh.json"));
        let fresh = sandbox.read_json("fresh.json");
        for format in ["json", "csv"] {
            let merged = sandbox.run(&format!("merge --json {name}.{format} fresh.json")).json();
            let evaluations = [&held, &fresh].map(|part| part["evaluations"].as_u64().unwrap());
            assert_eq!(merged["evaluations"], evaluations[0] + evaluations[1]);
            assert!(rank(&merged) <= rank(&held));
        }
    });
}

#[test]
fn a_result_opens_with_all_that_it_held() {
    for_each_sample(|sandbox, name, _| {
        let held = sandbox.read_json(&format!("{name}.json"));
        for format in ["json", "csv"] {
            let opened = sandbox.run(&format!("merge --json {name}.{format}")).json();
            // Merging fills in `parts` from `shard`, and each file had a run of its own.
            let is_kept = |key: &&String| !["parts", "shard", "seconds"].contains(&key.as_str());
            for key in held.as_object().unwrap().keys().filter(is_kept) {
                assert_eq!(opened[key], held[key], "{format}: {key}");
            }
            assert_eq!(opened["duals_known"], held["status"] == "solved");
        }
    });
}

#[test]
fn the_latest_samples_have_every_key_of_a_result() {
    let sandbox = sandbox(RELEASES[RELEASES.len() - 1].0);
    let (json, csv) = (sandbox.read_json("discrete.json"), sandbox.read("discrete.csv"));
    for (key, _) in sandbox.json("solve discrete.mod").as_object().unwrap() {
        let has_rows = ["variables", "constraints", "minima"].contains(&key.as_str());
        assert!(json.get(key).is_some(), "{key}");
        assert!(has_rows || csv.contains(&format!("result,{key},")), "{key}");
    }
}

#[test]
fn fingerprints_never_change() {
    let sandbox = sandbox("release-1");
    for (model, fingerprint) in [
        ("model.mod", "meb47990f8b0b9e72"),
        ("presolved.mod", "m218261c88a9d173f"),
        ("wells.nl", "mb2e0528536a35d13"),
        ("infeasible.mod", "mc973b9ab1363ec47"),
        ("band.mod", "m700bd31a001b06e7"),
        ("large.mod", "m46eac2f681d796fc"),
        ("operations.mod", "m4904bc8507aede7c"),
        ("coil", "m8a7ad02289291858"),
        ("g17", "m085a090e53c8af40"),
    ] {
        let result = sandbox.run(&format!("solve {model} --max-evaluations 1 --json")).json();
        assert_eq!(result["model_fingerprint"], fingerprint, "{model}");
    }
}

#[test]
fn shards_of_release_1_merge_with_the_one_that_was_missing() {
    let sandbox = sandbox("release-1");
    sandbox.json("solve model.mod --shard 2/3 --output new.json");
    let ran = sandbox.run("merge --json result-1.json result-1.csv new.json").exits(0);
    assert_eq!(ran.stderr, "");
    let best = point(&ran.json());
    for file in ["result-1.json", "result-1.csv"] {
        let started = sandbox.json(&format!("solve model.mod --start {file} --max-evaluations 1"));
        assert_near(&point(&started), &best);
    }
}

#[test]
fn checkpoints_of_release_1_resume_with_either_method() {
    let sandbox = sandbox("release-1");
    let best = point(&sandbox.json("solve model.mod"));
    for method in ["auto", "paper"] {
        let search = format!("solve model.mod --method {method} --checkpoint {method}-1.ckpt");
        let ran = sandbox.run(&format!("{search} --keep-going --max-evaluations 60000 --json"));
        assert_near(&point(&ran.exits(0).says("continued from a checkpoint").json()), &best);
    }
}

#[test]
fn files_of_release_1_open_where_it_respelt_the_members() {
    let sandbox = sandbox("release-1");
    let held = sandbox.read_json("dashes-1.json");
    for source in ["--start dashes-1.json", "--checkpoint dashes-1.ckpt"] {
        let ran = sandbox.run(&format!("solve dashes.mod {source} --max-evaluations 1 --json"));
        let opened = ran.exits(0).json();
        assert_eq!(opened["variables"][0]["name"], "x['north–south']");
        assert_near(&point(&opened), &point(&held));
    }
}

#[test]
fn only_a_checkpoint_of_another_release_is_said_to_change_course() {
    let sandbox = sandbox("release-1");
    let resume = "solve model.mod --checkpoint auto-1.ckpt";
    assert_eq!(sandbox.run(resume).exits(0).says("by another release").stderr.lines().count(), 1);
    assert!(!sandbox.run(resume).exits(0).says("continued").stderr.contains("another release"));
}

#[test]
fn a_checkpoint_of_release_1_is_refused_by_another_search_and_left_alone() {
    let sandbox = sandbox("release-1");
    let saved = sandbox.bytes("band.ckpt");
    for (search, cause) in [
        ("model.mod --equality-band 1e-4", "another model"),
        ("band.mod", "its feasibility rule differs"),
        ("band.mod --equality-band 1e-4 --seed 1", "its seed differs"),
        ("band.mod --equality-band 1e-4 --no-dynamics", "the method's options"),
    ] {
        sandbox.run(&format!("solve {search} --checkpoint band.ckpt")).refuses(cause);
        assert_eq!(sandbox.bytes("band.ckpt"), saved);
    }
}
