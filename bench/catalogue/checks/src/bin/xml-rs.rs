//! Reads the well-formed start of a manual.
fn main() {
    checks::repeat("manual.xml", 150, |text| {
        let book = text[text.find("<book").unwrap()..].replace('&', "&amp;");
        xml::EventReader::from_str(&book).into_iter().take_while(Result::is_ok).count()
    });
}
