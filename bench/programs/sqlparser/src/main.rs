use sqlparser::dialect::{Dialect, GenericDialect, PostgreSqlDialect};
use sqlparser::parser::{Parser, ParserError};

const ROUNDS: usize = 120;

fn main() -> Result<(), ParserError> {
    let script = std::fs::read_to_string(std::env::args().nth(1).expect("a script"))
        .expect("a readable file");
    let dialects: [&dyn Dialect; 2] = [&GenericDialect {}, &PostgreSqlDialect {}];
    let mut total = 0;
    for round in 0..ROUNDS {
        let dialect = dialects[round % 2];
        for statement in Parser::parse_sql(dialect, &script)? {
            let printed = statement.to_string();
            total += printed.len() + Parser::parse_sql(dialect, &printed)?.len();
        }
    }
    println!("{total}");
    Ok(())
}
