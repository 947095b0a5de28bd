use std::collections::BTreeMap;

use roxmltree::Document;

const ROUNDS: usize = 120;

fn main() {
    let file = std::fs::read_to_string(std::env::args().nth(1).unwrap()).unwrap();
    // Its entities are defined in other files, and some signs are not escaped.
    let text = file[file.find("<book").unwrap()..].replace('&', "&amp;");
    let text = ["< ", "<;", "<="].iter().fold(text, |text, stray| text.replace(stray, "&lt;"));
    for round in 0..ROUNDS {
        let document = Document::parse(&text).unwrap();
        let mut tags = BTreeMap::<&str, usize>::new();
        let mut words = BTreeMap::<String, usize>::new();
        for node in document.descendants() {
            *tags.entry(node.tag_name().name()).or_default() += node.ancestors().count();
            if round % 4 == 0 && node.is_text() {
                for word in node.text().unwrap().split_whitespace() {
                    *words.entry(word.to_lowercase()).or_default() += 1;
                }
            }
        }
        let mut ranked: Vec<_> = words.into_iter().map(|(word, count)| (count, word)).collect();
        ranked.sort_unstable();
        let named = document.descendants().filter(|node| node.has_attribute("id")).count();
        println!("{} {named} {:?}", tags.len(), ranked.last());
    }
}
