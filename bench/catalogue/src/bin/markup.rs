use quick_xml::events::Event;
use scraper::{Html, Selector};
use workloads::documents::{articles, drawing, events, markup, shapes, table};
use workloads::{keep, run};

fn read(text: &str, selector: &str) {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(text.as_bytes()), Vec::new());
    let mut writer = quick_xml::Writer::new(Vec::new());
    loop {
        let event = reader.read_event_into(&mut buffer).unwrap();
        match &event {
            Event::Eof => break,
            Event::Start(tag) | Event::Empty(tag) => tag
                .attributes()
                .for_each(|attribute| _ = keep(attribute.unwrap().unescape_value().unwrap())),
            Event::Text(text) => _ = keep(text.decode().unwrap()),
            _ => {}
        }
        writer.write_event(event).unwrap();
        buffer.clear();
    }
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().trim_text(true);
    while reader.read_event().unwrap() != Event::Eof {}

    let tree = roxmltree::Document::parse(text).unwrap();
    keep(tree.descendants().filter(|node| node.attribute("id").or(node.text()).is_some()).count());
    xml::EventReader::new(text.as_bytes()).into_iter().for_each(|event| _ = keep(event.unwrap()));

    let page = Html::parse_document(text);
    for element in page.select(&Selector::parse(selector).unwrap()) {
        keep((element.html(), String::from_iter(element.text())));
    }
}

fn main() {
    run(&[
        ("page", || read(&markup(&articles(1500).items), "div.post-1 > p, a[href]")),
        ("table", || read(&table(&events(5000).items), "tr td:first-child")),
        ("drawing", || read(&drawing(&shapes(600).items), "g")),
    ]);
}
