//! Expressions and tests, with their types checked as they are read.

use super::{Parsed, Parser};
use crate::pwhile::tokens::Kind;
use crate::pwhile::{Binary, Expression, Item, Unary, tokens};

/// Operands and operators in one expression.
const MAX_ITEMS: usize = 2000;

const COMPARISONS: [(&str, Binary); 6] = [
    ("<", Binary::Compare([true, false, false])),
    ("<=", Binary::Compare([true, true, false])),
    ("=", Binary::Compare([false, true, false])),
    ("!=", Binary::Compare([true, false, true])),
    (">=", Binary::Compare([false, true, true])),
    (">", Binary::Compare([false, false, true])),
];
const SUMS: [(&str, Binary); 2] = [("+", Binary::Add), ("-", Binary::Subtract)];
const PRODUCTS: [(&str, Binary); 3] =
    [("*", Binary::Multiply), ("/", Binary::Divide), ("%", Binary::Modulo)];
const PREDICATES: [(&str, Unary); 3] =
    [("even", Unary::Even), ("odd", Unary::Odd), ("prime", Unary::Prime)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Number,
    Boolean,
}

/// Reads one level of the grammar, and appends its items.
type Level<'t> = fn(&mut Parser<'t>, &mut Expression) -> Parsed<Type>;

impl<'t> Parser<'t> {
    pub(super) fn expression(&mut self, wanted: Type) -> Parsed<Expression> {
        let (mut items, position) = (Vec::new(), self.peek().position);
        self.typed(Self::disjunction, wanted, &mut items)?;
        if items.len() > MAX_ITEMS {
            let problem = format!("an expression can have at most {MAX_ITEMS} operands and signs");
            return Err((position, problem));
        }
        Ok(items)
    }

    fn typed(&mut self, level: Level<'t>, wanted: Type, items: &mut Expression) -> Parsed<()> {
        let start = self.next;
        let found = level(self, items)?;
        self.check(start, found, wanted)
    }

    fn check(&self, start: usize, found: Type, wanted: Type) -> Parsed<()> {
        let problem = match wanted {
            _ if found == wanted => return Ok(()),
            Type::Number => "expected a number, found a condition",
            Type::Boolean => "expected a condition such as x > 0, found a number",
        };
        Err((self.tokens[start].position, problem.into()))
    }

    fn take_one_of<T: Copy>(&mut self, signs: &[(&str, T)]) -> Option<T> {
        signs.iter().find(|(sign, _)| self.take(sign)).map(|&(_, meaning)| meaning)
    }

    /// Operands of one type with operators between them, from left to right.
    fn chain(
        &mut self,
        signs: &[(&str, Binary)],
        (level, wanted): (Level<'t>, Type),
        items: &mut Expression,
    ) -> Parsed<Type> {
        let start = self.next;
        let found = level(self, items)?;
        while let Some(operator) = self.take_one_of(signs) {
            self.check(start, found, wanted)?;
            self.typed(level, wanted, items)?;
            items.push(Item::Binary(operator));
        }
        Ok(found)
    }

    fn disjunction(&mut self, items: &mut Expression) -> Parsed<Type> {
        self.chain(&[("or", Binary::Or)], (Self::conjunction, Type::Boolean), items)
    }

    fn conjunction(&mut self, items: &mut Expression) -> Parsed<Type> {
        self.chain(&[("and", Binary::And)], (Self::comparison, Type::Boolean), items)
    }

    fn comparison(&mut self, items: &mut Expression) -> Parsed<Type> {
        if self.take("not") {
            self.nested(|parser| parser.typed(Self::comparison, Type::Boolean, items))?;
            items.push(Item::Unary(Unary::Not));
            return Ok(Type::Boolean);
        }
        let start = self.next;
        let found = self.sum(items)?;
        let Some(operator) = self.take_one_of(&COMPARISONS) else { return Ok(found) };
        self.check(start, found, Type::Number)?;
        self.typed(Self::sum, Type::Number, items)?;
        items.push(Item::Binary(operator));
        Ok(Type::Boolean)
    }

    /// `mod` takes the whole sum to its left, because the paper's `x + y mod 4` does.
    fn sum(&mut self, items: &mut Expression) -> Parsed<Type> {
        let start = self.next;
        let found = self.product(items)?;
        let (mut has_added, mut has_warned) = (false, false);
        loop {
            let (operator, operand): (_, Level) = if let Some(sign) = self.take_one_of(&SUMS) {
                has_added = true;
                (sign, Self::product)
            } else if self.take("mod") {
                if has_added && !std::mem::replace(&mut has_warned, true) {
                    self.warn_of_modulus(start);
                }
                (Binary::Modulo, Self::factor)
            } else if let Some(sign) = self.take_one_of(&PRODUCTS) {
                (sign, Self::factor)
            } else {
                return Ok(found);
            };
            self.check(start, found, Type::Number)?;
            self.typed(operand, Type::Number, items)?;
            items.push(Item::Binary(operator));
        }
    }

    fn warn_of_modulus(&mut self, start: usize) {
        let (sum, position) =
            (&self.tokens[start..self.next - 1], self.tokens[self.next - 1].position);
        self.source.warnings.push(format!(
            "{}:{position}: warning: this mod applies to all of '{}', as in the paper; \
             parentheses make that plain",
            self.source.file,
            tokens::spelled(sum)
        ));
    }

    fn product(&mut self, items: &mut Expression) -> Parsed<Type> {
        self.chain(&PRODUCTS, (Self::factor, Type::Number), items)
    }

    fn factor(&mut self, items: &mut Expression) -> Parsed<Type> {
        let token = self.peek();
        let is_negative = token.is("-") && self.tokens[self.next + 1].kind == Kind::Number;
        let (item, found) = if token.kind == Kind::Number || is_negative {
            (Item::Number(self.integer()?), Type::Number)
        } else if token.kind == Kind::Name {
            let variable = self.variable()?;
            if self.peek().is("(") {
                let problem = "is no function; pWhile has even, odd and prime";
                return Err((token.position, format!("{} {problem}", token.described())));
            }
            (Item::Variable(variable), Type::Number)
        } else if let Some(truth) = self.take_one_of(&[("true", true), ("false", false)]) {
            (Item::Boolean(truth), Type::Boolean)
        } else if self.take("(") {
            let found = self.nested(|parser| parser.disjunction(items))?;
            return self.expect(")").map(|()| found);
        } else {
            let negation = self.take("-").then_some((Unary::Negate, Type::Number));
            let prefix = negation.or_else(|| Some((self.take_one_of(&PREDICATES)?, Type::Boolean)));
            let Some((operator, found)) = prefix else { return self.expected("an expression") };
            self.nested(|parser| parser.typed(Self::factor, Type::Number, items))?;
            (Item::Unary(operator), found)
        };
        items.push(item);
        Ok(found)
    }
}
