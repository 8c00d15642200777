//! The AMPL solver protocol, as each client calls it.

use crate::sandbox::{Ran, Sandbox, assert_near};

/// Minimizes x² - 3y with x ≥ 1 as a constraint and y ≤ 4 as a bound.
pub const NL: &str = "g3 1 1 0\n2 1 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n1 2\n0 0\n0 0 0 0 0 \n\
                      C0\nn0\nO0 0\no5\nv0\nn2\nr\n2 1\nb\n0 -5 5\n0 0 4\nk1\n1\nJ0 1\n0 1\nG0 2\n0 0\n1 -3\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.b.nl", NL);
    sandbox
}

/// The result code of the answer, which is then removed.
fn code(sandbox: &Sandbox) -> u16 {
    let sol = sandbox.read("a.b.sol");
    std::fs::remove_file(sandbox.path("a.b.sol")).unwrap();
    sol.lines().find_map(|line| line.strip_prefix("objno 0 ")).unwrap().parse().unwrap()
}

#[test]
fn the_answer_holds_duals_primals_and_bound_multipliers() {
    let sandbox = sandbox();
    sandbox.run("a.b.nl -AMPL").exits(0).prints("solved").prints("this optimum is global");
    let sol = sandbox.read("a.b.sol");
    let numbers =
        |text: &str| Vec::from_iter(text.split_whitespace().map_while(|n| n.parse().ok()));
    let after = |mark: &str| numbers(sol.split_once(mark).unwrap().1);
    assert_near(&after("\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n"), &[2.0, 1.0, 4.0]);
    assert_near(&after("\nrc\n"), &[0.0, 0.0, 1.0, -3.0]);
    assert_eq!(code(&sandbox), 0);
}

#[test]
fn every_way_to_ask_for_an_answer_writes_one() {
    let sandbox = sandbox();
    for call in ["a.b -AMPL", "-s a.b", "a.b.nl wantsol=1", "a.b -AMPL outlev=0 brake=False"] {
        let call = call.replace("brake", "method=paper brake");
        sandbox.run(&call).exits(0);
        assert_eq!(code(&sandbox), 0, "{call}");
    }
}

#[test]
fn the_code_tells_the_outcome_and_the_exit_status_is_always_0() {
    let sandbox = sandbox();
    let (infeasible, unbounded) = (NL.replace("r\n2 1", "r\n2 6"), NL.replace("0 0 4\n", "2 0\n"));
    for (model, options, expected) in [
        (NL, "keep_going time_limit=0.2", 402),
        (NL, "keep_going=True max_evaluations=500", 403),
        (NL, "method=paper local_search=0 steps=3", 100),
        (&infeasible, "", 200),
        (&unbounded, "", 300),
    ] {
        sandbox.write("a.b.nl", model);
        let ran = sandbox.run(&format!("a.b -AMPL {options}")).exits(0);
        assert_eq!(code(&sandbox), expected, "{options}");
        assert_eq!(ran.stdout.contains("time limit, feasible solution"), expected == 402);
    }
}

#[test]
fn options_come_from_the_environment_and_arguments_win() {
    let sandbox = sandbox();
    for variable in ["ecc_options", "ecc_cli_options", "ecc-cli_options"] {
        let options = "seed 3 minima = 1 output=\"my result.json\" method=paper";
        let mut command = sandbox.command("a.b -AMPL method=\"auto\"");
        Ran::of(command.env(variable, options)).exits(0);
        let result = sandbox.read_json("my result.json");
        assert!(
            result["seed"] == 3 && result["method"] == "auto" && result["minima"][0].is_object()
        );
        std::fs::remove_file(sandbox.path("my result.json")).unwrap();
    }
}

#[test]
fn names_come_from_the_files_beside_the_stub() {
    let sandbox = sandbox();
    sandbox.write("a.b.col", "x[1,2]\ny\n");
    sandbox.write("a.b.row", "least\ncost\n");
    sandbox.run("solve a.b.nl").exits(0).prints("x[1,2] 1 y 4 at upper bound").prints("least 1");
}

#[test]
fn bad_options_are_named_and_leave_no_answer() {
    let sandbox = sandbox();
    for (option, cause) in [
        ("time_limt=1", "no option time_limt"),
        ("seed", "seed needs a value"),
        ("seed=x", "--seed"),
        ("keep_going=perhaps", "keep_going must be 0 or 1"),
        ("report=a.b.sol", "would overwrite"),
    ] {
        sandbox.run(&format!("a.b -AMPL {option}")).refuses(cause);
        assert!(!sandbox.path("a.b.sol").exists());
    }
}

#[test]
fn it_tells_its_version_and_options() {
    let sandbox = sandbox();
    for flag in ["-v", "--version"] {
        sandbox.run(flag).exits(0).prints(concat!("ecc-cli ", env!("CARGO_PKG_VERSION")));
    }
    sandbox.run("-=").exits(0).prints("time_limit=SECONDS").prints("method=auto|paper");
}

#[test]
fn a_zero_dual_has_the_sign_of_its_bound() {
    let sandbox = sandbox();
    // The same model as a maximum of -x² + 3y.
    let maximum = NL.replace("O0 0\n", "O0 1\no16\n").replace("1 -3", "1 3");
    for (model, row, dual) in [
        (NL, "1 3", "-0.0"),
        (NL, "2 -3", "0.0"),
        (&maximum, "1 3", "0.0"),
        (&maximum, "2 -3", "-0.0"),
    ] {
        sandbox.write("a.b.nl", model.replace("r\n2 1", &format!("r\n{row}")));
        sandbox.run("a.b -AMPL").exits(0);
        let sol = sandbox.read("a.b.sol");
        assert!(sol.contains(&format!("\n1\n1\n2\n2\n{dual}\n")), "{row}: {sol}");
    }
}

#[test]
fn unknown_duals_are_left_out_and_said_to_be_unknown() {
    let sandbox = sandbox();
    let infeasible = NL.replace("r\n2 1", "r\n2 6");
    for (model, options, known) in [
        (NL, "", true),
        (NL, "method=paper local_search=0 steps=3", false),
        (&infeasible, "", false),
    ] {
        sandbox.write("a.b.nl", model);
        for file in ["r.json", "r.csv"] {
            sandbox.run(&format!("a.b -AMPL {options} output={file}")).exits(0);
        }
        let sol = sandbox.read("a.b.sol");
        assert!(sol.contains(&format!("Options\n3\n1\n1\n0\n1\n{}\n2\n2\n", u8::from(known))));
        assert_eq!(sol.contains("suffix"), known);
        let result = sandbox.read_json("r.json");
        assert!(result["duals_known"] == known && result["constraints"][0]["dual"].is_f64());
        assert!(sandbox.read("r.csv").contains(&format!("result,duals_known,{known},")));
    }
}

#[test]
fn crossed_bounds_are_infeasible_to_a_client() {
    let sandbox = sandbox();
    let binary = NL.replace("0 0 0 0 0\n1 2", "1 0 0 0 0\n1 2");
    for (model, old, new, name) in [
        (NL, "0 0 4\n", "0 5 4\n", "_svar[2]"),
        (NL, "0 0 4\n", "2 Infinity\n", "_svar[2]"),
        (NL, "0 0 4\n", "1 -Infinity\n", "_svar[2]"),
        (&binary, "0 0 4\n", "0 2 4\n", "_svar[2]"),
        (NL, "r\n2 1", "r\n0 2 1", "_scon[1]"),
        (NL, "r\n2 1", "r\n0 1e-12 0", "_scon[1]"),
        (NL, "r\n2 1", "r\n2 Infinity", "_scon[1]"),
    ] {
        sandbox.write("a.b.nl", model.replace(old, new));
        let ran = sandbox.run("a.b -AMPL output=r.json report=r.html").exits(0);
        ran.prints(&format!("no allowed value lies within the bounds of {name}"));
        assert_eq!(code(&sandbox), 200, "{new}");
        assert_eq!(sandbox.read_json("r.json")["status"], "infeasible");
        sandbox.run("solve a.b.nl").refuses("crossed bounds");
    }
}

#[test]
fn the_options_that_mindtpy_sets_are_understood() {
    let sandbox = sandbox();
    sandbox.run("a.b -AMPL max_cpu_time=None constr_viol_tol=1e-08 output=r.json").exits(0);
    assert_eq!(sandbox.read_json("r.json")["feasibility"]["tolerance"], 1e-8);
    sandbox.run("a.b -AMPL max_cpu_time=0.1 keep_going").exits(0).prints("time limit");
}

#[test]
fn the_bound_is_a_suffix_of_the_objective_and_a_conflict_is_in_the_message() {
    let sandbox = sandbox();
    sandbox.run("a.b -AMPL gap=0.01 absolute_gap=0").exits(0).prints("bound -11");
    let sol = sandbox.read("a.b.sol");
    let bound: f64 =
        sol.split_once("suffix 6 1 10 0 0\nbestbound\n0 ").unwrap().1.trim().parse().unwrap();
    assert!((-11.11..=-11.0).contains(&bound));

    sandbox.write("a.b.nl", NL.replace("r\n2 1\n", "r\n2 6\n"));
    sandbox.run("a.b -AMPL").exits(0).prints("conflict: _scon[1], with the bounds _svar[1] <= 5");
    assert_eq!(code(&sandbox), 200);
}

#[test]
fn a_special_ordered_set_is_obeyed_and_its_rows_stay_out_of_the_answer() {
    let sandbox = sandbox();
    for (suffix, primals) in [("sosno", [1.0, 0.0]), ("sos", [1.0, 4.0])] {
        sandbox.write("a.b.nl", format!("{NL}S0 2 {suffix}\n0 1\n1 1\n"));
        sandbox.run("a.b -AMPL").exits(0);
        let sol = sandbox.read("a.b.sol");
        let values = sol.split_once("\n0\n1\n1\n2\n2\n").unwrap().1.lines().skip(1).take(2);
        assert_near(&Vec::from_iter(values.map(|it| it.parse().unwrap())), &primals);
    }
}
