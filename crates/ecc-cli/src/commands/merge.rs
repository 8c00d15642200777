//! `ecc-cli merge`

use anyhow::{Result, anyhow};
use ecc_solver::{MergeError, Missing, Solution};

use super::{Exit, print_result};
use crate::args::MergeArgs;
use crate::files::Claims;
use crate::{console, number, saved};

pub fn run(MergeArgs { files, result }: &MergeArgs) -> Result<Exit> {
    if let Some(output) = &result.output {
        saved::claim(
            &mut Claims::protecting("one of the results to merge", files.clone()),
            output,
        )?;
    }
    let results = files.iter().map(|file| saved::read(file)).collect::<Result<Vec<Solution>>>()?;
    let name = |position: usize| files[position].display();
    let mut merged = ecc_solver::merge(&results).map_err(|error| match error {
        MergeError::OtherModel(other) => {
            anyhow!("{} and {} are results of different models", name(0), name(other))
        }
        MergeError::OtherFeasibility(other) => {
            anyhow!("{} and {} used different feasibility rules", name(0), name(other))
        }
        MergeError::Duplicate(a, b) => {
            anyhow!("{} and {} hold the same search (method, seed and shard)", name(a), name(b))
        }
        _ => error.into(),
    })?;
    merged.minima.truncate(result.minima.unwrap_or(usize::MAX));
    report_missing(&merged.missing_shards());

    let saved = result.output.as_ref().map(|path| saved::write(path, &merged));
    let printed = print_result(&merged, result.json, result.minima.unwrap_or(0));
    Ok(Exit::of(&merged).unless_failed(saved.into_iter().chain([printed])))
}

fn report_missing(missing: &Missing) {
    let range = |&(first, last): &(u32, u32)| {
        if first == last { first.to_string() } else { format!("{first}-{last}") }
    };
    let ranges: Vec<String> = missing.ranges.iter().map(range).collect();
    let shards = number::count(missing.count, "shard");
    if !ranges.is_empty() {
        console::warn(format_args!("{shards} missing: {}", ranges.join(", ")));
    } else if missing.count > 0 {
        console::warn(format_args!("{shards} missing from a job array with gaps"));
    }
}
