//! Systems of equations as text.

use super::System;
use crate::algebra::multivariate::MultiPoly;
use crate::error::Result;
use crate::field::{Elem, Field};

impl<F: Field> System<F> {
    /// The names of the variables, and the equations. `terms` writes a coefficient as a sum of products.
    pub(crate) fn text(&self, terms: impl Fn(&Elem<F>) -> Result<Vec<String>>) -> Result<(Vec<String>, Vec<String>)> {
        let names: Vec<_> =
            self.blocks.iter().flat_map(|(name, range)| (1..=range.len()).map(move |i| format!("{name}{i}"))).collect();
        let polynomial = |f: &MultiPoly<F>| {
            let mut text = String::new();
            for (monomial, c) in f {
                crate::context::tick(256);
                for term in terms(c)? {
                    let powers = monomial
                        .powers()
                        .map(|(i, e)| if e == 1 { names[i].clone() } else { format!("{}^{e}", names[i]) });
                    let factors: Vec<_> =
                        Some(term).filter(|c| c != "1" || monomial.degree() == 0).into_iter().chain(powers).collect();
                    text += if text.is_empty() || factors[0].starts_with('-') { "" } else { "+" };
                    text += &factors.join("*");
                }
            }
            Ok(text)
        };
        let equations = self.equations.iter().map(polynomial).collect::<Result<_>>()?;
        Ok((names, equations))
    }
}
