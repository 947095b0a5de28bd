//! Moves a program's numbers up, so that it can be placed inside another.

use super::{Expression, Label, Link, Operand, Program, Variable};

impl Program {
    /// Afterwards it refers to its labels and variables as if they started at these.
    pub fn renumber(&mut self, first_label: Label, first_variable: Variable) {
        let shift = |operand: &mut Operand| {
            if let Operand::Variable(variable) = operand {
                *variable += first_variable;
            }
        };
        for block in &mut self.blocks {
            for statement in &mut block.statements {
                statement.variable += first_variable;
                match &mut statement.expression {
                    Expression::Copy(operand) => shift(operand),
                    Expression::Apply(_, operands) => operands.iter_mut().for_each(shift),
                    Expression::Random(_) => {}
                }
                if let Some(Link::Call(call)) = &mut statement.link {
                    call.arguments.iter_mut().flatten().for_each(shift);
                }
            }
            let subject = block.test.as_mut().and_then(|test| test.subject.as_mut());
            subject.into_iter().for_each(|(operand, _)| shift(operand));
            for edge in &mut block.edges {
                edge.target += first_label;
                for (variable, operand) in &mut edge.assignments {
                    *variable += first_variable;
                    shift(operand);
                }
            }
        }
        self.exit.iter_mut().for_each(|exit| *exit += first_label);
        self.result.iter_mut().for_each(shift);
        self.names.iter_mut().for_each(|(variable, _)| *variable += first_variable);
        self.classifiers =
            self.classifiers.drain().map(|(variable, c)| (variable + first_variable, c)).collect();
    }
}
