//! Data of unlike shapes, for any format of serde.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Dice;

#[derive(Deserialize, Serialize)]
pub struct Listing<T> {
    pub items: Vec<T>,
}

/// Flat, with short strings and integers.
#[derive(Deserialize, Serialize)]
pub struct Event {
    pub id: u64,
    pub time: String,
    pub level: Level,
    pub user: String,
    pub message: String,
    pub duration: f64,
    pub is_cached: bool,
    pub referrer: Option<String>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub enum Level {
    Info,
    Warning,
    Error,
}

/// Nearly all numbers.
#[derive(Deserialize, Serialize)]
pub struct Shape {
    pub name: String,
    pub points: Vec<[f64; 2]>,
    pub neighbours: Vec<i32>,
}

/// Long strings with escapes.
#[derive(Deserialize, Serialize)]
pub struct Article {
    pub title: String,
    pub link: String,
    pub body: String,
    pub likes: u32,
    pub tags: Vec<String>,
}

/// Nested, with keys that are data.
#[derive(Deserialize, Serialize)]
pub struct Service {
    pub image: String,
    pub replicas: u8,
    pub ports: Vec<u16>,
    pub labels: BTreeMap<String, String>,
    pub parts: Vec<Service>,
}

fn listing<T>(count: usize, item: fn(&mut Dice) -> T) -> Listing<T> {
    let mut dice = Dice::new(count as u64);
    Listing { items: (0..count).map(|_| item(&mut dice)).collect() }
}

pub fn events(count: usize) -> Listing<Event> {
    listing(count, |dice| Event {
        id: dice.number(9),
        time: dice.timestamp(),
        level: dice.pick(&[Level::Info, Level::Info, Level::Info, Level::Warning, Level::Error]),
        user: dice.word(),
        message: dice.phrase(8),
        duration: dice.number(5) as f64 / 100.0,
        is_cached: dice.one_in(3),
        referrer: (!dice.one_in(3)).then(|| dice.url()),
    })
}

pub fn shapes(count: usize) -> Listing<Shape> {
    listing(count, |dice| Shape {
        name: dice.word(),
        points: (0..3 + dice.below(40))
            .map(|_| [0; 2].map(|_| dice.below(1 << 28) as f64 / 1e6 - 90.0))
            .collect(),
        neighbours: (0..dice.below(20)).map(|_| dice.number(5) as i32 - 3).collect(),
    })
}

pub fn articles(count: usize) -> Listing<Article> {
    listing(count, |dice| Article {
        title: dice.phrase(9),
        link: dice.url(),
        body: dice.paragraph(),
        likes: dice.number(4) as u32,
        tags: (0..dice.below(4)).map(|_| dice.word()).collect(),
    })
}

pub fn services(count: usize) -> Listing<Service> {
    fn service(dice: &mut Dice) -> Service {
        Service {
            image: format!("{}/{}:{}.{}", dice.word(), dice.word(), dice.below(9), dice.below(30)),
            replicas: dice.below(9) as u8,
            ports: (0..dice.below(3)).map(|_| dice.number(4) as u16).collect(),
            labels: (0..dice.below(6)).map(|_| (dice.word(), dice.phrase(2))).collect(),
            parts: (0..dice.pick(&[0, 0, 0, 1, 2])).map(|_| service(dice)).collect(),
        }
    }
    listing(count, service)
}

/// A page or a feed: elements with attributes, text, entities and comments.
pub fn markup(articles: &[Article]) -> String {
    let mut text = String::from("<html lang=\"en\">\n<head><title>News</title></head>\n<body>\n");
    for (number, Article { title, link, body, likes, tags }) in articles.iter().enumerate() {
        let body = body.replace('"', "&quot;").replace(": ", ":<br/>");
        text += &format!("  <div class=\"post post-{}\" id=\"p{number}\">\n", number % 3);
        text +=
            &format!("    <h2><a href=\"{link}\">{title}</a></h2>\n    <p>{body}</p>\n    <ul>");
        text.extend(tags.iter().map(|tag| format!("<li><span class=\"tag\">{tag}</span></li>")));
        text += &format!(
            "</ul>\n    <em>{likes}</em>{}\n  </div>\n",
            if number % 9 == 0 { "<!-- end -->" } else { "" }
        );
    }
    text + "</body>\n</html>\n"
}

/// A table without white space, whose data is in its elements.
pub fn table(events: &[Event]) -> String {
    let row = |Event { id, time, user, message, .. }: &Event| {
        format!("<tr><td>{id}</td><td>{time}</td><td>{user}</td><td>{message}</td></tr>")
    };
    format!("<table>{}</table>", String::from_iter(events.iter().map(row)))
}

/// A drawing, whose data is in its attributes.
pub fn drawing(shapes: &[Shape]) -> String {
    let group = |Shape { name, points, .. }: &Shape| {
        let circles = points
            .iter()
            .map(|[x, y]| format!("    <circle cx=\"{x:.2}\" cy=\"{y:.2}\" fill=\"red\"/>\n"));
        format!("  <g id=\"{name}\">\n{}  </g>\n", String::from_iter(circles))
    };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\">\n{}</svg>\n",
        String::from_iter(shapes.iter().map(group))
    )
}
