//! Sets up the log, for the command and for the plugin.

use std::env;

/// The variable that wins over `RUST_LOG`, which other programs read too.
pub const LOG_VARIABLE: &str = "FLOWODDS_LOG";

const SHARED_VARIABLE: &str = "RUST_LOG";

/// Starts the logger, unless there is one. `filter` wins over both variables.
pub fn init(filter: Option<&str>) {
    let mut logger = env_logger::Builder::new();
    let from_environment = variable(LOG_VARIABLE).or_else(|| variable(SHARED_VARIABLE));
    for filter in from_environment.as_deref().into_iter().chain(filter) {
        logger.parse_filters(filter);
    }
    logger.parse_write_style(&variable("RUST_LOG_STYLE").unwrap_or_default()).try_init().ok();
}

/// The filter under cargo, where `RUST_LOG` is meant for the user's program unless it names us.
pub fn filter_under_cargo() -> String {
    variable(LOG_VARIABLE)
        .unwrap_or_else(|| our_part(&variable(SHARED_VARIABLE).unwrap_or_default()))
}

fn our_part(filter: &str) -> String {
    let (directives, pattern) = filter.split_at(filter.find('/').unwrap_or(filter.len()));
    let is_ours = |directive: &&str| directive.trim().split(['=', ':']).next() == Some("flowodds");
    let ours: Vec<&str> = directives.split(',').filter(is_ours).collect();
    if ours.is_empty() { "error".into() } else { ours.join(",") + pattern }
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

#[cfg(test)]
mod tests {
    use super::our_part;

    #[test]
    fn only_directives_that_name_flowodds_are_kept() {
        assert_eq!(our_part("debug,flowodds_demo=trace,app::flowodds"), "error");
        assert_eq!(our_part("trace,flowodds=info,app=debug"), "flowodds=info");
        assert_eq!(our_part("flowodds::llvm,app/weights"), "flowodds::llvm/weights");
    }
}
