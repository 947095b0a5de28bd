//! Takes the links and the text out of a manual.
fn main() {
    checks::repeat("manual.html", 100, |text| {
        let page = scraper::Html::parse_document(text);
        let links = page
            .select(&scraper::Selector::parse("a").unwrap())
            .filter_map(|a| a.attr("href"))
            .count();
        links + page.root_element().text().map(str::len).sum::<usize>()
    });
}
