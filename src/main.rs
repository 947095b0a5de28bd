//! The `flowodds` command.

flowodds::link_llvm!();

fn main() -> std::process::ExitCode {
    flowodds::command_line()
}
