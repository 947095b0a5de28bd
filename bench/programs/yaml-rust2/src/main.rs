use std::error::Error;
use yaml_rust2::{YamlEmitter, YamlLoader};

const SERVICES: usize = 300;

fn main() -> Result<(), Box<dyn Error>> {
    let template = std::fs::read_to_string(std::env::args().nth(1).ok_or("a template")?)?;
    let mut stream = String::new();
    for number in 0..SERVICES {
        let name =
            format!("{}-{number}", ["billing", "search", "image-resizer", "api"][number % 4]);
        stream += &template.replace("NAME", &name).replace("COUNT", &(1 + number % 12).to_string());
    }
    let (mut replicas, mut written) = (0, 0);
    for document in YamlLoader::load_from_str(&stream)? {
        replicas += document["spec"]["replicas"].as_i64().ok_or("no replicas")?;
        let mut text = String::new();
        YamlEmitter::new(&mut text).dump(&document)?;
        assert!(YamlLoader::load_from_str(&text)?[0]["metadata"] == document["metadata"]);
        written += text.len();
    }
    println!("{replicas} {written}");
    Ok(())
}
