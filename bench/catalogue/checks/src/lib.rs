/// Repeats a task on one of the samples, and prints the sum of its results.
pub fn repeat(sample: &str, rounds: usize, task: impl Fn(&str) -> usize) {
    let path = format!("{}/{sample}", std::env::args().nth(1).unwrap());
    let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
    println!("{}", (0..rounds).map(|_| task(std::hint::black_box(&text))).sum::<usize>());
}
