//! The forms of the AMPL book's reference appendix, in its order. Each gives the same problem as a
//! plainer text, or is refused by its name.

use ecc_model::ErrorKind;

use crate::{digest, try_load};

/// Each form, after `prelude`, must give the problem that its plain text gives alone.
#[track_caller]
fn read(prelude: &str, cases: &[(&str, &str)]) {
    let problem = |text: &str| try_load(text).map(digest).map_err(|error| error.to_string());
    let faults: Vec<_> = cases
        .iter()
        .map(|(form, plain)| (form, problem(&format!("{prelude} {form}")), problem(plain).unwrap()))
        .filter(|(_, found, expected)| found.as_ref() != Ok(expected))
        .collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

/// Each form, after `prelude`, must be refused with a message that has the words beside it.
#[track_caller]
fn refused(prelude: &str, cases: &[(&str, &str)]) {
    let faults: Vec<_> = cases
        .iter()
        .map(|(form, name)| (form, name, try_load(&format!("{prelude} {form}")).err()))
        .filter(|(_, name, error)| {
            !error.as_ref().is_some_and(|error| {
                error.kind() == ErrorKind::Unsupported && error.message().contains(**name)
            })
        })
        .map(|(form, _, error)| (form, error.map(|error| error.to_string())))
        .collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn lexical_rules() {
    read(
        "",
        &[
            ("var größe_1 /* a\n comment */ >= 1.5D+1; # another", "var größe_1 >= 15;"),
            ("var x >= length('x''y') + length(\"a\\\nb\");", "var x >= 6;"),
            ("var x >= card({1, '1', 1.0, \"1\"});", "var x >= 2;"),
            (
                "param sin := 2; param time := 3; param _n := 4; var x >= sin * time * _n;",
                "var x >= 24;",
            ),
        ],
    );
    refused(
        "var x;",
        &[
            ("s.t. 1st: x >= 0;", "starts with a digit"),
            ("2nd: x >= 0;", "starts with a digit"),
            ("param p := include p.txt;", "`include` inside"),
        ],
    );
}

#[test]
fn indexing_and_expressions() {
    read(
        "set S := 1..4;",
        &[
            ("var x >= card {i in S: i > 1} + 1;", "var x >= 4;"),
            ("var x >= 2 * card {S, S} ^ 2, <= card {1, 7} * 300;", "var x >= 512, <= 600;"),
            ("var x {i in S, {i}: i = 2};", "var x {{2}, {2}};"),
            ("var x; c {if card(S) > 9}: x >= 1; d {if 1 in S}: x >= 2;", "var x; d: x >= 2;"),
            ("var x >= sum {i in S: i in (1, 3]} i;", "var x >= 5;"),
            ("var x >= sum {i in S: i in [1, 3) and i not in (1, 2)} i;", "var x >= 3;"),
            ("var x >= if S within integer [1, 4] && !(S within [2, 9]) then 1;", "var x >= 1;"),
            (
                "var x := 2; minimize f: <<1; 2, 3>> x;",
                "var x := 2; minimize f: 2 * x + max(x - 1, 0);",
            ),
        ],
    );
    refused(
        "set S := 1..4; var x {S};",
        &[
            ("check: 1 > 0 ==> 2 > 0;", "`==>`"),
            ("check: (1 > 0 <==> 2 > 0);", "`<==>`"),
            ("check: S contains 1;", "`contains`"),
            ("param p := count {i in S} (i > 1);", "`count`"),
            ("param p := numberof 1 in ({i in S} i);", "`numberof`"),
            ("param p := max({i in S} i);", "indexed list"),
            ("param p symbolic := $solver;", "option"),
            ("c: atmost 1 {i in S} (x[i] > 0);", "`atmost`"),
            ("c: atleast 1 {i in S} (x[i] > 0);", "`atleast`"),
            ("c: exactly 1 {i in S} (x[i] > 0);", "`exactly`"),
        ],
    );
}

#[test]
fn functions_that_are_not_built_in() {
    let names = "Beta Gamma Poisson alias arity indexarity ctime time num num0 ichar char substr sprintf match sub gsub";
    for name in names.split(' ') {
        refused("", &[(&format!("param p := {name}(1);"), &format!("`{name}`"))]);
    }
    refused(
        "",
        &[("function f pipe;", "`function`"), ("load a.dll;", "`load`"), ("call f(1);", "`call`")],
    );
}

#[test]
fn sets_and_parameters() {
    read(
        "",
        &[
            (
                "set S 'alias' dimen 1, ordered, within (0, 9] = {3, 1}; var x >= first(S);",
                "var x >= 3;",
            ),
            ("set S {i in 1..2} default 1..i; var x {S[2]};", "var x {1..2};"),
            ("param p 'alias' logical default 1; var x >= p;", "var x >= 1;"),
            ("param p within {1, 2}, != 1, == 2 default 2; var x >= p;", "var x >= 2;"),
            ("param p in (0, 1], in [1, 2), within (0, 2) := 1; var x >= p;", "var x >= 1;"),
            ("param p in [0, 1] union [2, Infinity) := 3; var x >= p;", "var x >= 3;"),
            ("param p in interval (0, 1] := 1; check; var x >= p;", "var x >= 1;"),
        ],
    );
    for domain in ["in (1, 2]", "in [0, 1)", "in (1, 2)", "within {2, 3}", "within (0, 1)"] {
        let error = crate::error(&format!("param p {domain} default 1; var x >= p;"));
        assert!(error.message().contains("must be in the set"), "{error}");
    }
    refused(
        "",
        &[
            ("set S ordered by reversed Reals;", "`ordered by`"),
            ("set S circular by Integers;", "`ordered by`"),
            ("set S within ASCII;", "`ASCII`"),
            ("set S := interval [0, 1]; var x {S};", "interval"),
        ],
    );
}

#[test]
fn variables_constraints_and_objectives() {
    read(
        "suffix stage IN, integer, >= 0;",
        &[
            ("var x 'alias' default 2, in [0, Infinity);", "var x >= 0, := 2;"),
            ("var x within {1, 3};", "var x in {1, 3};"),
            ("var x {i in 1..2} suffix stage i + 1 >= 1, suffix ref 2;", "var x {1..2} >= 1;"),
            ("var x; subj to c 'alias' := 1 default 2: x >= 1;", "var x; c: x >= 1;"),
            ("var x; c := 1: x >= 1;", "var x; c: x >= 1;"),
            ("var x; s.t. c suffix stage 1: x >= 1;", "var x; c: x >= 1;"),
            ("var x; c: 3 >= x >= 1, suffix stage 1 suffix lazy 1;", "var x; c: 1 <= x <= 3;"),
            ("var x; maximize f: x, suffix stage 2;", "var x; maximize f: x;"),
            (
                "var x; c: 0 <= x <= 1 complements x suffix stage 1;",
                "var x; c: 0 <= x <= 1 complements x;",
            ),
            (
                "minimize f; c: to_come >= 1; var x obj f 2, coeff c integer;",
                "var x integer; minimize f: 2 * x; c: x >= 1;",
            ),
            ("node n: net_out = 1; arc x >= 0, from n suffix stage 1;", "var x >= 0; n: x = 1;"),
        ],
    );
    refused(
        "var y;",
        &[
            ("var x symbolic in {'a'};", "`symbolic`"),
            ("var x in (0, 1];", "open interval"),
            ("var x in interval [0, 1);", "open interval"),
            ("var x in [0, 1] union [2, 3];", "union of intervals"),
            ("var x in {0} union interval [2, 3];", "union of intervals"),
            ("var x; var z = x suffix sosno 1;", "cannot be discrete"),
            ("var x integer suffix relax 1;", "`.relax`"),
            ("c: to_come >= 0; var x cover c;", "`cover`"),
            ("s.t. c;", "without a body"),
            ("c: y != 1;", "`!=`"),
            ("c: y in {1, 2};", "logical constraints"),
            ("c: y not in {1, 2};", "logical constraints"),
            ("c: not y >= 1;", "logical constraints"),
            ("c: (y <= 0 or y >= 1);", "logical constraints"),
            ("c: y >= 1 ==> y >= 2;", "logical constraints"),
            ("c: exists {i in 1..2} y = i;", "logical constraints"),
            ("c: if 1 > 0 then y >= 1 else y <= 0;", "logical constraints"),
        ],
    );
}

#[test]
fn suffixes() {
    read(
        "var x >= 1, <= 4, := 2;",
        &[
            ("c: x <= x.lb + x.ub0 + x.val + x.init;", "var x >= 1, <= 4, := 2; c: x <= 9;"),
            (
                "let x.priority := if x > 1 then 2 else 3; let x.sstatus := 'bas';",
                "var x >= 1, <= 4, := 2;",
            ),
        ],
    );
    refused(
        "var x; c: x >= 0;",
        &[
            ("let x := x.rc;", "`.rc`"),
            ("let x := c.dual;", "`.dual`"),
            ("let x.relax := 1;", "`.relax`"),
            ("let c.astatus := 'drop';", "`.astatus`"),
            ("let c.lb := 1;", "`.lb`"),
            ("data; var x.sosno := 1;", "suffix"),
        ],
    );
}

#[test]
fn data() {
    let prelude =
        "param a {1..2, 1..2, 1..2} default 0; var x >= 10 * a[1,1,2] + a[2,1,2]; data; param a";
    read(
        prelude,
        &[
            (":= [1,*,*] (tr): 1 := 2 3  [2,*,*]: 2 := 1 4;", "var x >= 34;"),
            (":= [1,*,*] [tr]: 1 := 2 3  [2,*,*] [tr] 1 := 2 4;", "var x >= 34;"),
            (":= [1,*,*] (tr): 2 := 1 9 : 1 := 2 3  [2,*,*]: 2 := 1 4;", "var x >= 34;"),
            ("(tr) [1,*,*]: 1 := 2 3  [2,*,*]: 2 := 1 4;", "var x >= 34;"),
            ("(tr) := : 1 := 1 2 3  [2,*,*]: 2 := 1 4;", "var x >= 34;"),
        ],
    );
    read(
        "set T dimen 3; var x {T}; data; set T :=",
        &[
            ("(1,*,*) (tr): 1 := 2 +  (2,*,*): 2 := 1 +;", "var x {{(1,1,2), (2,1,2)}};"),
            ("(1,*,*) [tr]: 1 := 2 +  (2,1,2);", "var x {{(1,1,2), (2,1,2)}};"),
        ],
    );
    read(
        "set S; param p {S}; var x {s in S} >= p[s]; data;",
        &[
            ("set S := (tr); param p := [tr] 5;", "var x {{'tr'}} >= 5;"),
            ("param default 5: S: p := tr .;", "var x {{'tr'}} >= 5;"),
        ],
    );
    refused(
        "param p; data;",
        &[("defaultsym '-';", "`defaultsym`"), ("param p nodefaultsym := 1;", "`nodefaultsym`")],
    );
}

#[test]
fn tables_of_several_parameters_have_one_header_line() {
    refused(
        "param p {1..2, 1..2}; param q {1..2, 1..2}; data;",
        &[("param: p q : 1 1 := 1 5 6;", "second header line")],
    );
}

#[test]
fn data_for_names_that_are_declared_after_solve() {
    let prelude = "set S; param p {S}; var x {s in S} >= p[s]; solve; set T; param q {S}; param w symbolic; data;";
    read(
        prelude,
        &[
            ("set T := (1,2) (3,*) 4; param w := 'a;b'; param: S: p := 1 5;", "var x {1..1} >= 5;"),
            ("param: S: q p := 1 4 5;", "var x {1..1} >= 5;"),
            ("param: S: q := 1 4; param: T: p := 1 5;", "var x {1..1} >= 5;"),
            ("set S := 1; param: q := 1 4 : p := 1 5;", "var x {1..1} >= 5;"),
        ],
    );
    assert!(crate::error(&format!("{prelude} param v := 1;")).message().contains("not declared"));
}

#[test]
fn generic_names() {
    let prelude = "var x {1..2} >= 1; var y; minimize f: y; c {i in 1..3}: y >= i;";
    let plain = |commands| format!("{prelude} {commands}");
    read(
        prelude,
        &[
            (
                "let {j in 1.._nvars} _var[j] := j;",
                &plain("let x[1] := 1; let x[2] := 2; let y := 3;"),
            ),
            ("let y := 100 * _nvars + 10 * _ncons + _nobjs;", &plain("let y := 331;")),
            ("fix {j in 1.._nvars: _varname[j] = 'x[2]'} _var[j] := 4;", &plain("fix x[2] := 4;")),
            ("let _var[3].ub := _var[1].lb + _obj[1];", &plain("let y.ub := 1;")),
            ("drop _con[2];", &plain("drop c[2];")),
            ("d: sum {j in 1.._nvars} _var[j] <= 1;", &plain("d: x[1] + x[2] + y <= 1;")),
            (
                "param n := _nvars; let y := n; var z; let z := n;",
                &plain("let y := 3; var z := 4;"),
            ),
            (
                "param k default 1; set K := 1..k; var z {K}; param n := _nvars; let y := n; let k := 2; let y := 10 * y + n;",
                &plain("var z {1..2}; let y := 45;"),
            ),
        ],
    );
    refused(
        prelude,
        &[
            ("let y := _snvars;", "`_snvars`"),
            ("let _svar[1] := 1;", "`_svar`"),
            ("let y := solve_result_num;", "`solve_result_num`"),
            ("fix _var;", "`_var` without a subscript"),
        ],
    );
    assert!(crate::error("var x {1.._nvars};").message().contains("in terms of itself"));
    assert!(crate::error("var x; let _var[2] := 1;").message().contains("there are 1"));
}

#[test]
fn commands() {
    let prelude = "var x integer; c: x >= 1;";
    read(
        prelude,
        &[
            ("let {i in 2..2}: x := i;", "var x integer := 2; c: x >= 1;"),
            ("if x > 0 then display x else drop c;", "var x integer;"),
            ("if x > 0 then fix x else drop c;", "var x integer;"),
            ("if x > 0 then { print 'bad'; exit 1; }", prelude),
            ("quit; drop c;", prelude),
            ("option relax_integrality '1';", "var x; c: x >= 1;"),
            ("option relax_integrality 1, relax_integrality 0;", prelude),
            ("option relax_integrality 1; reset options;", prelude),
            ("option old $relax_integrality 1; option relax_integrality;", prelude),
        ],
    );
    assert!(crate::error("var x; if x = 0 then quit; solve;").message().contains("stops here"));
    refused(
        prelude,
        &[
            ("problem P: x, c;", "`problem`"),
            ("environ E;", "`environ`"),
            ("table T IN: [i], p;", "`table`"),
            ("read table T;", "`read`"),
            ("solution a.sol;", "`solution`"),
            ("cd ..;", "`cd`"),
            ("step 2;", "`step`"),
            ("delete c;", "`delete`"),
            ("purge x;", "`purge`"),
            ("redeclare var x;", "`redeclare`"),
            ("reset;", "`reset`"),
            ("drop all;", "`all`"),
            ("data ('a' & 1);", "computed file name"),
            ("for {i in 1..2} { data a.dat; }", "`data` inside a loop"),
            ("for {i in 1..2} { close {j in 1..2}: x >= j; }", "constraint inside a loop"),
        ],
    );
}
