//! Systems of equations as input for other programs.

use super::System;
use crate::algebra::multivariate::MultiPoly;
use crate::field::{Elem, Field};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Singular,
    Magma,
    Msolve,
}

impl<F: Field> System<F> {
    /// The names of the variables, and the equations. `coefficient` writes a factor of a product.
    pub(crate) fn text(&self, coefficient: impl Fn(&Elem<F>) -> String) -> (Vec<String>, Vec<String>) {
        let names: Vec<_> =
            self.blocks.iter().flat_map(|(name, range)| (1..=range.len()).map(move |i| format!("{name}{i}"))).collect();
        let polynomial = |f: &MultiPoly<F>| {
            let mut text = String::new();
            for (monomial, c) in f {
                let powers =
                    monomial.powers().map(|(i, e)| if e == 1 { names[i].clone() } else { format!("{}^{e}", names[i]) });
                let factors: Vec<_> = Some(coefficient(c))
                    .filter(|c| c != "1" || monomial.degree() == 0)
                    .into_iter()
                    .chain(powers)
                    .collect();
                text += if text.is_empty() || factors[0].starts_with('-') { "" } else { "+" };
                text += &factors.join("*");
            }
            text
        };
        let equations = self.equations.iter().map(polynomial).collect();
        (names, equations)
    }
}
