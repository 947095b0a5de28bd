//! The `flowodds` command.

#[path = "llvm/embedded/mod.rs"]
mod embedded;

flowodds::link_llvm!();

fn main() -> std::process::ExitCode {
    flowodds::command_line(embedded::plugin())
}
