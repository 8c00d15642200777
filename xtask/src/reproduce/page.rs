//! The experiment as a Markdown page.

use anyhow::{Context, Result, ensure};
use ecc_bench::{EQUALITY_BAND, PAPER_G22_POINT};

use super::trials::{Cell, VARIANTS};
use super::{NOTABLE_GAP, is_notable, notes};
use crate::figures::mean;
use crate::results::Table;

/// The problems on which the paper says that the dynamics alone come to or near the optimum.
const CLAIMED_WITHOUT_SQP: [&str; 17] = [
    "coil", "g01", "g02", "g03", "g04", "g05", "g07", "g08", "g09", "g11", "g12", "g13", "g14",
    "g15", "g16", "g18", "g24",
];

/// Our reading of the paper's "near": within this share of `|f*|`.
const NEAR: f64 = 0.01;

pub fn render(cells: &[Cell], library: &str) -> Result<String> {
    let trials = cells.first().map_or(0, |cell| cell.trials);
    let head = format!(
        "# The paper's experiment\n\nWritten by `cargo xtask reproduce`: {trials} trials of each variant on each problem, \
         with the settings of Okamoto and Hirata. Their figures stand in brackets, and `paper.csv` has all digits. \
         [The method](../docs/method.md) says how we read the paper.\n\n\
         A trial succeeds, and stops, at a feasible point within 1e-4 of the optimum that the CEC 2006 report gives. \
         On six problems the paper counts against an easier target of its own; \"SR, paper's target\" does the same.\n\n\
         Nothing here depends on the clock, the thread count or the SIMD level. The system's mathematics library had \
         the fingerprint `{library}`; with another, the figures vary by chance.\n"
    );
    Ok([head, means(cells), table(cells), differences(cells), without_sqp(cells), g22_point()?]
        .join("\n"))
}

fn means(cells: &[Cell]) -> String {
    let mut table = Table::new(["Variant", "SR", "SR, paper's target", "The paper's SR"]);
    let of_cec = || cells.iter().filter(|cell| cell.problem != "coil");
    for (_, variant) in VARIANTS {
        let mean = |rate: fn(&Cell) -> f64| {
            fixed(mean(of_cec().filter(|cell| cell.variant == variant).map(rate)), 2)
        };
        table.row([
            variant.to_owned(),
            mean(|it| it.sr),
            mean(|it| it.sr_paper_target),
            mean(|it| it.paper_sr),
        ]);
    }
    format!(
        "## Mean success rate on {} CEC 2006 problems\n\n{table}",
        of_cec().count() / VARIANTS.len()
    )
}

fn table(cells: &[Cell]) -> String {
    let mut table = Table::new([
        "Problem",
        "Variant",
        "SR",
        "SR, paper's target",
        "FR",
        "Average",
        "Best",
        "Calls",
    ]);
    for cell in cells {
        let pair =
            |ours, papers, digits| format!("{} ({})", fixed(ours, digits), fixed(papers, digits));
        table.row([
            cell.problem.clone(),
            cell.variant.clone(),
            pair(Some(cell.sr), Some(cell.paper_sr), 0),
            cell.paper_target.map_or(String::new(), |_| format!("{:.0}", cell.sr_paper_target)),
            pair(Some(cell.fr), Some(cell.paper_fr), 0),
            pair(cell.average, Some(cell.paper_average), 5),
            pair(cell.best, Some(cell.paper_best), 5),
            pair(cell.calls, cell.paper_calls.map(f64::from), 0),
        ]);
    }
    format!(
        "## Each problem\n\nSR and FR are the percentages of trials that succeed and that meet a feasible point. Average and \
         Best are of the trials' best feasible objectives. Calls is the mean number of points evaluated up to a success.\n\n{table}"
    )
}

fn differences(cells: &[Cell]) -> String {
    let notable: Vec<&Cell> = cells.iter().filter(|cell| is_notable(cell)).collect();
    let mut text = format!("## Success rates more than {NOTABLE_GAP} points from the paper's\n\n");
    for group in
        notable.chunk_by(|a, b| a.problem == b.problem && notes::explain(a) == notes::explain(b))
    {
        let rates = group
            .iter()
            .map(|cell| format!("{} {:.0} ({:.0})", cell.variant, cell.sr, cell.paper_sr));
        let note = notes::explain(group[0]).unwrap_or("Not explained yet.");
        text += &format!(
            "- **{}**: {}. {note}\n",
            group[0].problem,
            rates.collect::<Vec<_>>().join(", ")
        );
    }
    if notable.is_empty() { text + "None.\n" } else { text }
}

fn without_sqp(cells: &[Cell]) -> String {
    let mut table =
        Table::new(["Problem", "Optimum", "Best", "SR", "FR", "Near", "Near in the paper"]);
    let (mut claims, mut confirmed) = (0, 0);
    for variants in cells.chunks(VARIANTS.len()) {
        let Cell { problem, optimum, .. } = &variants[0];
        let best = variants.iter().filter_map(|cell| cell.best_without_sqp).reduce(f64::min);
        let is_near = best.is_some_and(|best| best - optimum <= NEAR * optimum.abs());
        let is_claimed = CLAIMED_WITHOUT_SQP.contains(&problem.as_str());
        claims += usize::from(is_claimed);
        confirmed += usize::from(is_claimed && is_near);
        let rates = |rate: fn(&Cell) -> f64| {
            variants.iter().map(|it| format!("{:.0}", rate(it))).collect::<Vec<_>>().join(" / ")
        };
        let [near, claimed] =
            [is_near, is_claimed].map(|yes| if yes { "yes" } else { "no" }.to_owned());
        let (sr, fr) = (rates(|it| it.sr_without_sqp), rates(|it| it.fr_without_sqp));
        table.row([
            problem.clone(),
            format!("{optimum:.5}"),
            fixed(best, 5),
            sr,
            fr,
            near,
            claimed,
        ]);
    }
    format!(
        "## Without local search\n\nThe same trials with the dynamics alone. Rates are for Plain / GB/PB/W / PB/W. \"Near\" \
         means that the best trial is within {}% of the optimum; the paper gives no measure. That holds on {confirmed} of the \
         {claims} problems for which the paper says so. For g04 it says so at w = 0.01, and these trials keep its \
         table's w = 1.\n\n{table}",
        100.0 * NEAR
    )
}

fn g22_point() -> Result<String> {
    let g22 = ecc_bench::find("g22").context("g22 is built in")?;
    let values = g22.evaluate(&PAPER_G22_POINT);
    let g = values.inequalities.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let h = values.equalities.iter().fold(0.0, |most, h| h.abs().max(most));
    let (f, optimum) = (values.objective, g22.optimum().context("g22 has a best known value")?);
    let problem = g22.problem();
    let is_in_box = problem
        .variables()
        .iter()
        .zip(PAPER_G22_POINT)
        .all(|(it, x)| (it.lower..=it.upper).contains(&x));
    ensure!(
        is_in_box && g <= 0.0 && h <= EQUALITY_BAND && f < optimum,
        "the paper's g22 point does not hold"
    );
    Ok(format!(
        "## The paper's g22 point\n\nIt holds: f = {f:.10}, against the report's {optimum:.6}, with g = {g:.1e} and a \
         largest |h| of {h:.1e}.\n"
    ))
}

fn fixed(value: Option<f64>, digits: usize) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.digits$}"))
}
