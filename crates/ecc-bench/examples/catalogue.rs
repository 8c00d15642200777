//! Prints each problem's size, its best known value and the paper's success rate on it.

fn main() {
    println!("name  variables  constraints  {:>18}  success rate", "optimum");
    for benchmark in ecc_bench::all() {
        let problem = benchmark.problem();
        let (variables, constraints) = (problem.variables().len(), problem.constraints().len());
        let optimum =
            benchmark.optimum().map_or("none known".to_owned(), |value| value.to_string());
        let rate = benchmark
            .paper()
            .map_or(String::new(), |paper| format!("{}%", paper.pb_w.success_rate));
        println!(
            "{:4}  {variables:9}  {constraints:11}  {optimum:>18}  {rate:>12}",
            benchmark.name()
        );
    }
}
