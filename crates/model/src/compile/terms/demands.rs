//! The values that a term asks of its highest level. `x=5 & y>0` asks for 5, since it is false for any other `x`.

use ctmc::internal::{Demand, DemandIndex, Level};

use super::{Assignment, Encoding, Op, Operands, Shape, Term, Terms};

impl Terms {
    /// Where the values of `level` fail the demand, the condition is false whatever the levels below hold.
    pub fn demand(&mut self, condition: Term, level: Level, encoding: &Encoding) -> Option<Demand> {
        let Term::Open(number) = condition else { return None };
        if self.level(condition) != level {
            return None;
        }
        if let Some(known) = self.demands.get(&number) {
            return known.clone();
        }
        let of_variable = |term: Term, span| {
            let Term::Open(number) = term else { return None };
            let &Shape::Variable(variable) = self.shape(number) else { return None };
            Some(Demand::new(encoding.place(variable).1, encoding.choices(variable), span))
        };
        let Shape::Apply(op, _, operands) = self.shape(number) else {
            return of_variable(condition, 1..=1);
        };
        let demand = match (*op, &operands[..]) {
            (op @ (Op::And | Op::Or), _) => {
                let mut demands = operands.clone().into_iter().map(|operand| self.demand(operand, level, encoding));
                if op == Op::And {
                    demands.flatten().reduce(Demand::and)
                } else {
                    let first = demands.next()?;
                    first.and_then(|first| demands.try_fold(first, |any, next| any.or(next?)))
                }
            }
            (Op::Not, &[operand]) => return of_variable(operand, 0..=0),
            (op, &[left, Term::Int(right)]) => return of_variable(left, op.left_operands(right)?),
            (op, &[Term::Int(left), right]) => return of_variable(right, op.right_operands(left)?),
            _ => return None,
        };
        self.demands.insert(number, demand.clone());
        demand
    }

    /// The operands of the long chain `number`, but for some that the assignment makes neutral.
    pub(super) fn operands_that_matter(&mut self, number: u32, op: Op, assignment: &Assignment) -> Operands {
        if !self.indexes.contains_key(&number) {
            let operands = self.operands(number).to_vec();
            let index = DemandIndex::new((0..).zip(operands).map(|(position, operand)| {
                let condition = self.matters_where(op, operand);
                (position, self.demand(condition, assignment.level, assignment.encoding))
            }));
            self.heap_bytes += index.bytes();
            self.indexes.insert(number, index);
        }
        let positions = self.indexes[&number].find(assignment.values);
        positions.into_iter().map(|position| self.operands(number)[position as usize]).collect()
    }

    /// A condition without which `operand` is neutral in a chain of `op`.
    fn matters_where(&self, op: Op, operand: Term) -> Term {
        if op == Op::Or {
            return operand;
        }
        let Term::Open(number) = operand else { return Term::TRUE };
        let Shape::Apply(inner, _, operands) = self.shape(number) else { return Term::TRUE };
        match (op, inner, &operands[..]) {
            (Op::And, Op::Not, &[condition]) => condition,
            (Op::Add, Op::If, &[condition, _, Term::Int(0) | Term::REAL_ZERO]) => condition,
            (Op::Add, Op::ToReal | Op::Negate, &[number]) => self.matters_where(op, number),
            _ => Term::TRUE,
        }
    }
}
