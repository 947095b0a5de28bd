use syn::visit::{self, Visit};

const ROUNDS: usize = 8;

#[derive(Debug, Default)]
struct Census {
    expressions: usize,
    text: usize,
}

impl Visit<'_> for Census {
    fn visit_expr(&mut self, expression: &syn::Expr) {
        self.expressions += 1;
        visit::visit_expr(self, expression);
    }

    fn visit_lit_str(&mut self, literal: &syn::LitStr) {
        self.text += literal.value().len();
    }
}

fn main() {
    for path in std::env::args().skip(1) {
        let source = std::fs::read_to_string(path).expect("a readable file");
        let mut census = Census::default();
        for _ in 0..ROUNDS {
            census.visit_file(&syn::parse_file(&source).expect("valid Rust"));
        }
        println!("{census:?}");
    }
}
