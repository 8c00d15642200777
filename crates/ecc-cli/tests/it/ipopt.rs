//! Standing in for Ipopt: its name, its options and its relaxation of bounds.

use std::process::Command;

use crate::ampl::NL;
use crate::sandbox::{Ran, Sandbox};

/// Minimizes (x - 1.5)² (x - 4)² + x in [1, 5] from 4.2. The better minimum is the farther one.
const WELLS: &str = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n\
    O0 0\no2\no5\no0\nv0\nn-1.5\nn2\no5\no0\nv0\nn-4\nn2\nx1\n0 4.2\nb\n0 1 5\nG0 1\n0 1\n";

/// 1e9 (x + x²) = 900 with x ≥ 9.01e-7, so the only root is 1e-9 beyond that bound.
const TIGHT: &str = "g3 1 1 0\n1 1 0 0 1\n1 0\n0 0\n1 0 0\n0 0 0 1\n0 0 0 0 0\n1 0\n0 0\n0 0 0 0 0\n\
    C0\no2\nn1e9\no5\nv0\nn2\nr\n4 900\nb\n2 9.01e-7\nJ0 1\n0 1e9\n";

struct Ipopt(Sandbox);

impl Ipopt {
    fn new(nl: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("m.nl", nl);
        let (ours, link) = (env!("CARGO_BIN_EXE_ecc-cli"), sandbox.path("ipopt"));
        #[cfg(unix)]
        std::os::unix::fs::symlink(ours, link).unwrap();
        #[cfg(not(unix))]
        std::fs::copy(ours, link.with_extension(std::env::consts::EXE_EXTENSION)).unwrap();
        Self(sandbox)
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(self.0.path("ipopt"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path("")).env_clear();
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// The last variable's value and the result code.
    fn answer(&self) -> (f64, u16) {
        let sol = self.0.read("m.sol");
        let (before, after) = sol.split_once("\nobjno 0 ").unwrap();
        let (value, code) = (before.lines().last().unwrap(), after.lines().next().unwrap());
        (value.parse().unwrap(), code.parse().unwrap())
    }
}

#[test]
fn the_name_makes_the_solve_local_and_hides_nothing() {
    let ipopt = Ipopt::new(WELLS);
    ipopt.run("--version").exits(0).prints("Ipopt 3.14.0").prints("ecc-cli").prints("not Ipopt");
    ipopt.run("m").exits(0).prints("This is ecc-cli").prints("EXIT: Optimal Solution Found.");
    assert!(!ipopt.0.path("m.sol").exists());
    for (options, x) in [("", 3.91), ("method=auto", 1.43), ("obj_scaling_factor=-1", 5.0)] {
        ipopt.run(&format!("m -AMPL {options}")).exits(0);
        assert!((ipopt.answer().0 - x).abs() < 0.01 && ipopt.answer().1 == 0, "{options}");
    }
    assert_eq!(ipopt.run("solve m.nl --json").exits(0).json()["method"], "local");
}

#[test]
fn options_come_from_the_environment_the_arguments_and_the_file_in_rising_priority() {
    let ipopt = Ipopt::new(WELLS);
    let run =
        |arguments| Ran::of(ipopt.command(arguments).env("ipopt_options", "max_iter 0")).exits(0);
    run("m -AMPL").prints("Number of Iterations....: 0");
    assert_eq!(ipopt.answer().1, 403);
    run("m -AMPL maxit=1").prints("Number of Iterations....: 1");
    ipopt.0.write("ipopt.opt", "# Limits\r\nmax_iter 2 # few\r\nmax_iter 9\r\ntol 1d-9\r\n");
    run("m -AMPL max_iter=1").prints("Number of Iterations....: 2");
    ipopt.0.write("other", "output_file \"my log\"\nresto.tol 1\nprint_level 0\nsb yes");
    assert_eq!(run("m -AMPL option_file_name=other").stdout, "");
    assert!(ipopt.0.read("my log").contains("Number of Iterations....: 0"));
    run("m -AMPL option_file_name=missing").says("no options file missing");

    // Under its own name, the command reads only a file that is named.
    ipopt.0.run("m -AMPL method=local").exits(0);
    assert_eq!(ipopt.answer().1, 0);
}

#[test]
fn tuning_is_passed_over_in_one_line_and_other_names_are_errors() {
    let ipopt = Ipopt::new(WELLS);
    let tuning = "m -AMPL mu_init=1e-3 linear_solver ma57 max_iter=200";
    ipopt.run(tuning).exits(0).prints("only tune Ipopt: linear_solver, mu_init ecc-cli");
    ipopt
        .0
        .run(tuning)
        .exits(0)
        .prints("only tune Ipopt: linear_solver, mu_init, max_iter ecc-cli");
    ipopt.0.write("bad.opt", "tol 1e-6\nma57_pivtoll 1\n");
    ipopt.0.write("cut.opt", "tol\n");
    ipopt.0.write("good.opt", "tol 1\n");
    for (option, cause) in [
        ("mu_int=1", "no option mu_int"),
        ("max_iter=-1", "max_iter must be a whole number"),
        ("tol=0", "tol must be a number above 0"),
        ("max_wall_time=soon", "max_wall_time must be"),
        ("bound_relax_factor=-1", "0 or more"),
        ("option_file_name=bad.opt", "bad.opt, line 2: there is no option ma57_pivtoll"),
        ("option_file_name=cut.opt", "cut.opt, line 1: tol needs a value"),
        ("option_file_name=good.opt output_file=good.opt", "would overwrite"),
    ] {
        ipopt.run(&format!("m -AMPL {option}")).refuses(cause);
    }
}

#[test]
fn bounds_are_relaxed_under_ipopts_name_and_blamed_under_ours() {
    let ipopt = Ipopt::new(TIGHT);
    let bound = "_svar[1] >= 9.01e-7";
    ipopt.run("m -AMPL").exits(0).prints("passes 1 bound").prints(bound);
    assert!((ipopt.answer().0 - 9e-7).abs() < 1e-11 && ipopt.answer().1 == 0);
    ipopt.run("m -AMPL honor_original_bounds=yes").exits(0).prints("moved back");
    assert_eq!(ipopt.answer(), (9.01e-7, 0));
    ipopt.run("m -AMPL bound_relax_factor=0").exits(0).prints("Problem may be infeasible");
    assert_eq!(ipopt.answer().1, 200);

    for method in ["local", "auto"] {
        let solve = format!("solve m.nl --method {method}");
        ipopt.0.run(&solve).exits(1).prints(bound).prints("--bound-relax-factor");
        ipopt.0.run(&format!("{solve} --bound-relax-factor 1e-8")).exits(0).prints("solved");
    }
}

#[test]
fn a_bound_that_is_merely_active_holds_exactly() {
    let ipopt = Ipopt::new(NL);
    ipopt.run("m -AMPL").exits(0);
    assert_eq!(ipopt.answer(), (4.0, 0));
}

#[test]
fn integers_are_continuous_as_in_ipopt_unless_a_method_is_named() {
    let ipopt = Ipopt::new(&WELLS.replace("0 0 0 0 0\n0 1\n", "0 0 0 0 1\n0 1\n"));
    ipopt.run("m -AMPL").exits(0).prints("took 1 integer variable as continuous");
    assert!((ipopt.answer().0 - 3.91).abs() < 0.01);
    ipopt.run("m -AMPL method=auto").exits(0);
    assert_eq!(ipopt.answer(), (2.0, 0));
}

#[test]
fn a_solved_point_may_count_although_a_limit_ended_the_search() {
    let ipopt = Ipopt::new(WELLS);
    for (limit, code) in [("max_wall_time=0.2", 402), ("max_evaluations=500", 403)] {
        for (switch, code) in [("solved_at_limit=0", code), ("solved_at_limit", 0)] {
            ipopt.0.run(&format!("m -AMPL keep_going {limit} {switch}")).exits(0);
            assert_eq!(ipopt.answer().1, code);
            assert_eq!(
                ipopt.0.read("m.sol").contains("time limit, feasible solution"),
                code == 402
            );
        }
    }
    ipopt.run("m -AMPL max_iter=1 solved_at_limit=1").exits(0);
    assert_eq!(ipopt.answer().1, 403);
}

#[test]
fn the_message_is_one_line_since_jump_joins_them() {
    let ipopt = Ipopt::new(NL);
    ipopt.0.run("m -AMPL").exits(0);
    let sol = ipopt.0.read("m.sol");
    let message = sol.split_once("\n\nOptions").unwrap().0;
    assert!(message.contains("objective -11; converged") && !message.contains('\n'), "{message}");
}
