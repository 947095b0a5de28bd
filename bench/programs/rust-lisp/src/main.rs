use rust_lisp::{default_env, interpreter::eval, model::Value, parser::parse};
use std::{cell::RefCell, rc::Rc};

fn main() {
    let source = std::fs::read_to_string(std::env::args().nth(1).expect("a script"))
        .expect("a readable file");
    let env = Rc::new(RefCell::new(default_env()));
    for form in parse(&source) {
        let value = eval(env.clone(), &form.expect("valid syntax")).expect("no error");
        if value != Value::NIL {
            println!("{value}");
        }
    }
}
