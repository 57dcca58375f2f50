//! Elements of towers of fields as formulas.

use num_traits::One;

use crate::algebra::erased::{Erased, Value};
use crate::api::finite::{GeneralField, Ground};
use crate::error::Guaranteed;
use crate::field::algebraic::Algebraic;
use crate::field::function::RationalFunctions;
use crate::field::rational::{Rational, Rationals};
use crate::field::{Elem, Extension, Field, PrimeField, Residue};
use crate::lifting::{FunctionField, NumberField};

pub(in crate::api) trait Written: Field {
    /// `names` are those of the generators, from the ground up. An extension of degree 1 at the bottom may have none.
    fn write(&self, a: &Elem<Self>, names: &[&str]) -> String;
}

/// A formula that can stand first in a product.
pub(super) fn factor(formula: String) -> String {
    let mut depth = 0;
    let is_sum = formula.chars().any(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 && c == ' '
    });
    if is_sum { format!("({formula})") } else { formula }
}

/// The variable has the last of the names.
pub(super) fn polynomial<F: Written>(k: &F, f: &[Elem<F>], names: &[&str]) -> String {
    let (variable, inner) = names.split_last().unwrap_or((&"", &[]));
    let term = |(i, c): (usize, &Elem<F>)| {
        let power = if i == 1 { variable.to_string() } else { format!("{variable}^{i}") };
        match k.write(c, inner) {
            c if i == 0 => c,
            c if c == "1" => power,
            c if c == "-1" => format!("-{power}"),
            c => format!("{}*{power}", factor(c)),
        }
    };
    let terms: Vec<_> = f.iter().enumerate().rev().filter(|(_, c)| !k.is_zero(c)).map(term).collect();
    if terms.is_empty() { "0".into() } else { terms.join(" + ").replace("+ -", "- ") }
}

impl Written for PrimeField {
    fn write(&self, a: &u64, _: &[&str]) -> String {
        a.to_string()
    }
}

impl Written for Rationals {
    fn write(&self, a: &Rational, _: &[&str]) -> String {
        let (numerator, denominator) = (a.numerator(), a.denominator());
        if denominator.is_one() { numerator.to_string() } else { format!("{numerator}/{denominator}") }
    }
}

impl<F: Written> Written for Extension<F> {
    fn write(&self, a: &Residue<F>, names: &[&str]) -> String {
        polynomial(self.ground(), a, names)
    }
}

impl<F: Written> Written for Algebraic<F> {
    fn write(&self, a: &Residue<F>, names: &[&str]) -> String {
        polynomial(self.ground(), a, names)
    }
}

impl<F: Written> Written for RationalFunctions<F> {
    fn write(&self, a: &Elem<Self>, names: &[&str]) -> String {
        let [top, bottom] = [a.numerator(), a.denominator()].map(|f| polynomial(self.constants(), f, names));
        if bottom == "1" { top } else { format!("{}/{}", factor(top), factor(bottom)) }
    }
}

impl Written for GeneralField {
    fn write(&self, a: &Elem<Self>, _: &[&str]) -> String {
        self.export(a).text().guaranteed("a prime field has numbers")
    }
}

/// Every field that has a name is one of these.
impl Written for Erased {
    fn write(&self, a: &Value, names: &[&str]) -> String {
        fn as_in<K: Written>(k: &Erased, a: &Value, names: &[&str]) -> Option<String> {
            Some(k.get::<K>()?.write(a.get(), names))
        }
        let kinds = [
            as_in::<Rationals>,
            as_in::<NumberField>,
            as_in::<FunctionField>,
            as_in::<Extension<GeneralField>>,
            as_in::<RationalFunctions<Erased>>,
        ];
        kinds.iter().find_map(|write| write(self, a, names)).guaranteed("a built-in field has formulas")
    }
}
