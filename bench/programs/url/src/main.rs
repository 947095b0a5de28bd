use std::error::Error;
use url::Url;

const HOSTS: [&str; 8] = [
    "de.wikipedia.org",
    "www.Example.COM",
    "static.cdn-7.example.net",
    "192.0.2.17",
    "bücher.example",
    "docs.example.org",
    "[2001:db8::8a2e:370:7334]",
    "xn--e1afmkfd.example",
];
const LINKS: [&str; 7] = [
    "../images/logo.png",
    "#History",
    "/w/index.php?title=Main Page&action=edit",
    "Talk/Archive_2",
    "//upload.example.org/a/b/./thumb.jpg",
    "mailto:info@example.org",
    "https://user@example.com:8443/a?x=1&y=%C3%A9",
];

fn main() -> Result<(), Box<dyn Error>> {
    let text = std::fs::read_to_string(std::env::args().nth(1).ok_or("a list of addresses")?)?;
    let (mut total, mut local) = (0, 0);
    for (number, line) in text.lines().enumerate() {
        let Ok(page) = Url::parse(line) else { continue };
        for step in 0..3 {
            let link = page.join(LINKS[(number + step * 2) % LINKS.len()])?;
            local += usize::from(link.origin() == page.origin());
            total += page.make_relative(&link).map_or(0, |relative| relative.len());
            total += link.query_pairs().map(|(key, value)| key.len() + value.len()).sum::<usize>();
        }
        let title =
            page.path_segments().and_then(|mut segments| segments.next_back()).unwrap_or("");
        let mut search = page.clone();
        search.set_host(Some(HOSTS[number % HOSTS.len()]))?;
        search.set_path("/search/all pages");
        search.query_pairs_mut().append_pair("q", title).append_pair("from", page.as_str());
        total += search.as_str().len();
    }
    println!("{total} {local}");
    Ok(())
}
