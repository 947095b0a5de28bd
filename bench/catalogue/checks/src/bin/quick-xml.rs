//! Adds up the names and the attributes of a manual's elements.
use quick_xml::events::Event;

fn main() {
    checks::repeat("manual.html", 1500, |text| {
        let (mut reader, mut sum) = (quick_xml::Reader::from_str(text), 0);
        reader.config_mut().check_end_names = false;
        reader.config_mut().allow_unmatched_ends = true;
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) => sum += tag.name().0.len() + tag.attributes().count(),
                Event::Eof => return sum,
                _ => {}
            }
        }
    });
}
