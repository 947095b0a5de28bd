//! Reads requests whose headers are the lines of a manual.
fn main() {
    checks::repeat("manual.xml", 1, |text| {
        let lines = Vec::from_iter(text.lines().filter(|line| line.is_ascii()));
        let header = |line: &&str| format!("X-Field-{}: {line}\r\n", line.len());
        let request = |lines: &[&str]| {
            format!("PUT /manual HTTP/1.0\r\n{}\r\n", String::from_iter(lines.iter().map(header)))
        };
        let parse = |text: &String| {
            httparse::Request::new(&mut [httparse::EMPTY_HEADER; 32])
                .parse(text.as_bytes())
                .unwrap()
                .unwrap()
        };
        Vec::from_iter(lines.chunks(9).map(request)).iter().cycle().take(1_500_000).map(parse).sum()
    });
}
