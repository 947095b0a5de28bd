use std::error::Error;
use wast::Wat;
use wast::parser::{ParseBuffer, parse};

const MODULES: usize = 12;

fn main() -> Result<(), Box<dyn Error>> {
    let functions = std::fs::read_to_string(std::env::args().nth(1).ok_or("a file of functions")?)?;
    for module in 0..MODULES {
        let mut text = String::from(
            "(module (import \"env\" \"log\" (func $log (param i32))) (memory 2) (table 8 funcref)\n",
        );
        for copy in 0..5 + module * 3 {
            text += &functions.replace("_N", &format!("_{copy}"));
        }
        text += ")";
        let buffer = ParseBuffer::new(&text)?;
        let binary = parse::<Wat>(&buffer)?.module.encode()?;
        wasmparser::validate(&binary)?;
        println!("{} {}", text.len(), binary.len());
    }
    Ok(())
}
