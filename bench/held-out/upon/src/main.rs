use upon::{Engine, Value, value};

const ROUNDS: usize = 3000;

const ROW: &str = r#"<tr{% if loop.first %} class="first"{% endif %}><td>{{ loop.index }}</td>
<td>{{ item.name | upper }}</td><td>{% if item.sold %}sold{% else %}{{ item.price }}{% endif %}</td>
<td>{% for tag in item.tags %}{{ tag | cut: 6 }}{% if not loop.last %}, {% endif %}{% endfor %}</td></tr>"#;

const PAGE: &str = r#"<h1>{{ title }}</h1>{# One table a section. #}
{% for section in sections -%}
  {% with section.heading as heading %}<h2>{{ heading | cut: 30 }}</h2>{% endwith %}
  <table>{% for item in section.items %}{% include "row" %}{% endfor %}</table>
{%- endfor %}"#;

fn item(line: &str) -> Value {
    let tags: Vec<&str> = line.split_whitespace().skip(1).take(line.len() % 5).collect();
    let name = line.split_whitespace().next().unwrap_or("none");
    value! { name: name, price: line.len() as f64 * 0.25, sold: line.contains('.'), tags: tags }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::fs::read_to_string(std::env::args().nth(1).expect("a text file"))?;
    let section = |paragraph: &str| {
        let items: Vec<Value> = paragraph.lines().map(item).collect();
        value! { heading: paragraph.trim(), items: items }
    };
    let sections: Vec<Value> = text.split("\n\n").map(section).collect();
    let mut written = 0;
    for round in 0..ROUNDS {
        let mut engine = Engine::new();
        engine.add_function("upper", str::to_uppercase);
        engine.add_function("cut", |text: &str, length: usize| {
            text.chars().take(length).collect::<String>()
        });
        engine.add_template("row", ROW)?;
        engine.add_template("page", PAGE)?;
        let shown = &sections[round % 20..][..30];
        written += engine
            .template("page")
            .render(value! { title: "Stock", sections: shown })
            .to_string()?
            .len();
    }
    println!("{written}");
    Ok(())
}
