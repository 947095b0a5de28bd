//! Prints the probabilities, frequencies and live variables of a module, through the library.
//!
//! `cargo run --example analyse examples/running.ll`

use flowodds::Model;
use flowodds::dataflow::{Graph, Liveness};
use flowodds::inkwell::{context::Context, memory_buffer::MemoryBuffer};

flowodds::link_llvm!();

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: analyse FILE.ll")?;
    let context = Context::create();
    let module = context.create_module_from_ir(MemoryBuffer::create_from_file(path.as_ref())?)?;
    module.verify()?;

    for graph in Graph::of_module(&module, &Model::default())? {
        println!("{}, called {:.2} times", graph.function, graph.frequency);
        for (block, exit) in graph.blocks.iter().zip(Liveness::of(&graph).exit) {
            println!("  {}, visited {:.2} times a call", block.label, block.frequency);
            for edge in &block.edges {
                let target = edge.target.map_or("the end", |label| &graph.blocks[label].label);
                println!("    {:.2} goes to {target}", edge.probability);
            }
            for (variable, probability) in exit.marginals {
                println!("    {probability:.2} leaves {} live", graph.variables[variable]);
            }
        }
    }
    Ok(())
}
