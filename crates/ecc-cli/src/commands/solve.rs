//! `ecc-cli solve`

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use ecc_solver::{Checkpoint, Error, Run, Settings, Shard, Solution};

use super::{Exit, print_result};
use crate::args::{ShardArg, SolveArgs, explain};
use crate::files::{self, Claims};
use crate::input::Input;
use crate::signals::Signals;
use crate::watch::{Display, History, Trace, Watchers};
use crate::{console, launcher, number, relaxation, report, saved};

/// What stands for the shard's number in the name of a file.
const SHARD_MARK: &str = "{shard}";

/// How many minima a report or a shard keeps when `--minima` does not say.
const KEPT_MINIMA: usize = 10;

pub fn run(args: &SolveArgs) -> Result<Exit> {
    let began = Instant::now();
    let input = Input::load(&args.model)?;
    let Finished { solution, relaxation, mut outputs, signals } =
        search(args, &input, input.claims(), began)?;
    outputs.push(print_result(&solution, args.result.json, args.result.minima.unwrap_or(0)));
    match relaxation {
        Some(note) if args.result.json => console::say(format_args!("note: {note}")),
        Some(note) => outputs.push(console::print(&format!("\nnote: {note}\n"))),
        None => {}
    }
    Ok(signals.exit().unwrap_or(Exit::of(&solution)).unless_failed(outputs))
}

/// A search that has ended and written its files.
pub struct Finished {
    pub solution: Solution,
    /// Which bounds the point passes, or which a feasible one would.
    pub relaxation: Option<String>,
    /// What became of each file.
    pub outputs: Vec<Result<()>>,
    pub signals: Signals,
}

/// Checks everything that can be checked, searches, and writes the files that `args` ask for.
/// The time limit counts from `began`.
pub fn search(args: &SolveArgs, input: &Input, claims: Claims, began: Instant) -> Result<Finished> {
    let shard = match args.shard {
        Some(ShardArg::Auto) => Some(launcher::shard()?),
        Some(ShardArg::Given(shard)) => Some(shard),
        None => None,
    };
    let paths = Paths::new(args, shard)?;
    let mut settings = settings(args, input, &paths, shard)?;
    paths.claim(claims)?;
    let resumed = paths.checkpoint.as_deref().map(read_checkpoint).transpose()?.flatten();

    let signals = Signals::catch()?;
    let mut watchers = Watchers {
        display: Display::new(args.progress, args.quiet),
        history: paths.report.as_ref().map(|_| History::new(input.problem())),
        trace: paths.trace.as_deref().map(|path| Trace::new(path, input.problem())),
    };
    let left = |limit: Duration| limit.saturating_sub(began.elapsed()).max(Duration::from_nanos(1));
    settings.time_limit = settings.time_limit.map(left);

    // A local solve is cheap to repeat, so it keeps to the exact bounds unless that fails.
    let factor = args.bound_relax_factor;
    let wider = (factor > 0.0 && !args.search.is_local())
        .then(|| relaxation::relaxed(input.problem(), factor));

    let mut checkpointed = Ok(());
    let mut run = Run::new(wider.as_ref().unwrap_or(input.problem()), &settings)
        .stop_flag(signals.stop_flag());
    if let Some(path) = &paths.checkpoint {
        run = run.checkpoints(args.checkpoint_every, |new| store(new, path, &mut checkpointed));
    }
    let note = resumed.as_ref().map(resumption_note);
    if let Some(checkpoint) = resumed {
        run = run.resume(checkpoint);
    }
    if watchers.are_watching() {
        run = run.observer(&mut watchers);
    }
    let mut solution = run.solve().map_err(|error| match (error, &paths.checkpoint) {
        (Error::Checkpoint(refusal), Some(path)) => cannot_resume(path, refusal),
        (error, _) => explain(error),
    })?;
    let advice = wider.is_none().then(|| {
        relaxation::reconsider(
            &mut solution,
            input.problem(),
            &settings,
            factor,
            signals.stop_flag(),
        )
    });
    let passed = relaxation::passed_bounds(input.problem(), &solution);
    let passed = passed.map(|passed| format!("as bound_relax_factor allows, the point {passed}"));

    let Watchers { display, history, trace } = watchers;
    drop(display);
    if let Some(note) = note.filter(|_| !args.quiet) {
        console::say(format_args!("note: {note}"));
    }
    let mut outputs = vec![checkpointed];
    outputs.extend(paths.output.map(|path| saved::write(&path, &solution)));
    outputs.extend(trace.map(Trace::finish));
    outputs.extend(paths.report.zip(history).map(|(path, history)| {
        let page = report::of_run(&input.name(), input.problem(), &solution, &history)?;
        files::replace(&path, page.as_bytes())
    }));
    Ok(Finished { solution, relaxation: advice.flatten().or(passed), outputs, signals })
}

fn settings(args: &SolveArgs, input: &Input, at: &Paths, shard: Option<Shard>) -> Result<Settings> {
    let mut settings = args.search.settings(input)?;
    let read_start = |path: &Path| saved::read_point(path, input.problem());
    settings.start = at.start.as_deref().map(read_start).transpose()?;
    settings.shard = shard;
    let unasked = if at.report.is_some() || shard.is_some() { KEPT_MINIMA } else { 0 };
    settings.minima = args.result.minima.unwrap_or(unasked);
    let draws_orbits = at.report.is_some() && report::is_planar(input.problem());
    settings.record_orbits = at.trace.is_some() || draws_orbits;
    settings.check(input.problem()).map_err(explain)?;
    Ok(settings)
}

/// The files of a search, with the shard's number filled in.
struct Paths {
    start: Option<PathBuf>,
    output: Option<PathBuf>,
    checkpoint: Option<PathBuf>,
    report: Option<PathBuf>,
    trace: Option<PathBuf>,
}

impl Paths {
    fn new(args: &SolveArgs, shard: Option<Shard>) -> Result<Self> {
        let launched =
            matches!(args.shard, Some(ShardArg::Auto)) && shard.is_some_and(|s| s.count > 1);
        let name = |path: &Option<PathBuf>, must_differ| {
            path.as_deref().map(|path| name_for_shard(path, shard, must_differ)).transpose()
        };
        Ok(Self {
            start: name(&args.start, false)?,
            output: name(&args.result.output, launched)?,
            checkpoint: name(&args.checkpoint, launched)?,
            report: name(&args.report, launched)?,
            trace: name(&args.trace, launched)?,
        })
    }

    fn claim(&self, mut claims: Claims) -> Result<()> {
        if let Some(output) = &self.output {
            saved::claim(&mut claims, output)?;
        }
        // The result alone may replace the start, being no worse.
        if let Some(start) = &self.start {
            claims.protect("the file of --start", start);
        }
        let others = [
            ("--checkpoint", &self.checkpoint),
            ("--report", &self.report),
            ("--trace", &self.trace),
        ];
        others.into_iter().try_for_each(|(option, path)| {
            path.as_deref().map_or(Ok(()), |path| claims.claim(option, path))
        })
    }
}

fn name_for_shard(path: &Path, shard: Option<Shard>, must_differ: bool) -> Result<PathBuf> {
    let name = path.to_string_lossy();
    match (name.contains(SHARD_MARK), shard) {
        (true, Some(shard)) => Ok(name.replace(SHARD_MARK, &shard.index.to_string()).into()),
        (true, None) => bail!("{name} holds {SHARD_MARK}, but --shard is not given"),
        (false, Some(shard)) if must_differ && !launcher::is_numbered_for(&name, shard)? => {
            bail!("every shard would write {name}; put {SHARD_MARK} in the name")
        }
        (false, _) => Ok(path.to_owned()),
    }
}

pub fn read_checkpoint(path: &Path) -> Result<Option<Checkpoint>> {
    if path.exists() && !path.is_file() {
        bail!("--checkpoint {} is not a plain file", path.display());
    }
    match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        bytes => {
            let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
            Checkpoint::from_bytes(&bytes).map(Some).map_err(|refusal| cannot_resume(path, refusal))
        }
    }
}

fn resumption_note(checkpoint: &Checkpoint) -> String {
    let seconds = number::rough(checkpoint.elapsed().as_secs_f64());
    let manner = if checkpoint.resumes_exactly() {
        ""
    } else {
        " by another release: its best point, minima and counts carry over, but not its exact course"
    };
    format!("continued from a checkpoint made after {seconds} s{manner}")
}

pub fn cannot_resume(path: &Path, refusal: ecc_solver::CheckpointError) -> anyhow::Error {
    let advice = "the file is unchanged, so name another or delete it to begin anew";
    anyhow::anyhow!("cannot continue from {}: {refusal}; {advice}", path.display())
}

/// A checkpoint that cannot be written does not end the search: a later one may succeed.
fn store(checkpoint: &Checkpoint, path: &Path, last: &mut Result<()>) {
    let written = files::replace(path, &checkpoint.to_bytes());
    if let (Err(error), Ok(())) = (&written, &last) {
        console::warn(format_args!("{error:#}; the search goes on"));
    }
    *last = written;
}
