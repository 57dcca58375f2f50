//! Finite étale commutative group schemes from their equations.

use super::monodromy::{Monodromy, Shape, Source, Structure};
use super::sources::{Names, Tower, all_equal, eval_all};
use crate::algebra::closure::Closure;
use crate::algebra::finite_algebra::FiniteAlgebra;
use crate::algebra::multivariate::MultiRing;
use crate::curve::Curve;
use crate::error::{ErrorCode::InvalidSheaf, Guaranteed, Result};
use crate::field::{Extension, Field, Finite, Poly, Ring, poly};
use crate::formula::{Formula, Scope, map_scope};

/// The equations of a group scheme.
pub(crate) struct Law<'a> {
    pub(crate) variables: &'a [String],
    pub(crate) equations: &'a [Formula],
    pub(crate) zero: &'a [Formula],
    pub(crate) sum: &'a [Formula],
}

/// Formal quotients in a ring with zero divisors. Whether denominators are units is seen on a fibre.
#[derive(Clone)]
struct Quotients<R>(R);

impl<R: Ring> Ring for Quotients<R> {
    type Elem = (R::Elem, R::Elem);

    fn zero(&self) -> Self::Elem {
        (self.0.zero(), self.0.one())
    }

    fn one(&self) -> Self::Elem {
        (self.0.one(), self.0.one())
    }

    fn equal(&self, (a, b): &Self::Elem, (c, d): &Self::Elem) -> bool {
        self.0.equal(&self.0.mul(a, d), &self.0.mul(c, b))
    }

    fn neg(&self, (a, b): &Self::Elem) -> Self::Elem {
        (self.0.neg(a), b.clone())
    }

    fn add(&self, (a, b): &Self::Elem, (c, d): &Self::Elem) -> Self::Elem {
        (self.0.dot([(a, d), (c, b)].into_iter()), self.0.mul(b, d))
    }

    fn mul(&self, (a, b): &Self::Elem, (c, d): &Self::Elem) -> Self::Elem {
        (self.0.mul(a, c), self.0.mul(b, d))
    }

    fn try_inv(&self, (a, b): &Self::Elem) -> Option<Self::Elem> {
        (!self.0.is_zero(a)).then(|| (b.clone(), a.clone()))
    }
}

impl Law<'_> {
    /// The variables with a suffix, as names for some values.
    pub(crate) fn bind<T>(&self, suffix: &str, values: impl IntoIterator<Item = T>) -> Vec<(String, T)> {
        self.variables.iter().map(|name| format!("{name}{suffix}")).zip(values).collect()
    }

    fn holds<R: Ring>(&self, ring: &R, scope: Scope<R>, point: Vec<R::Elem>) -> Result<bool> {
        let scope = [scope, self.bind("", point)].concat();
        let values = self
            .equations
            .iter()
            .map(|equation| equation.fraction(ring, &scope, InvalidSheaf))
            .collect::<Result<Vec<_>>>()?;
        Ok(values.iter().all(|(numerator, _)| ring.is_zero(numerator)))
    }

    /// The algebra of the scheme over a field in which the names have values.
    pub(crate) fn algebra<F: Field>(&self, k: &F, scope: &Scope<F>) -> Result<FiniteAlgebra<F>> {
        let (count, ring) = (self.variables.len(), MultiRing::new(k, self.variables.len()));
        let fits = count > 0 && self.zero.len() == count && self.sum.len() == count;
        require!(fits, InvalidSheaf, "a group scheme needs variables, and one formula for each in `zero` and in `sum`");
        for (i, name) in self.variables.iter().enumerate() {
            let is_new = scope.iter().all(|(known, _)| known != name) && !self.variables[..i].contains(name);
            require!(is_new, InvalidSheaf, "the variable `{name}` of the group scheme is already in use");
        }
        let scope =
            [map_scope(scope, |c| ring.constant(c.clone())), self.bind("", (0..count).map(|i| ring.variable(i)))]
                .concat();
        let equations = self
            .equations
            .iter()
            .map(|equation| equation.eval(&ring, &scope, InvalidSheaf))
            .collect::<Result<Vec<_>>>()?;
        let algebra = FiniteAlgebra::new(&ring, &equations)?;
        let algebra = algebra.ok_or_else(|| {
            error!(InvalidSheaf, "the equations of the group scheme have no solution, or infinitely many")
        })?;
        within_limit!(cover_degree, algebra.dimension(), "the order of the group scheme");
        Ok(algebra)
    }

    /// The separable minimal polynomial of a generator of the scheme's algebra, and the variables as polynomials in it.
    fn univariate<F: Field>(
        &self,
        k: &F,
        scope: &Scope<F>,
        weight: impl Fn(usize) -> F::Elem,
    ) -> Result<(Poly<F>, Vec<Poly<F>>)> {
        let (count, algebra) = (self.variables.len(), self.algebra(k, scope)?);
        for trial in 0..64 {
            let term = |i| algebra.mul(&algebra.variable(i), &algebra.constant(weight(trial)));
            let generator = (1..count).map(term).fold(algebra.variable(0), |sum, term| algebra.add(&sum, &term));
            let (minimal, powers) = algebra.minimal_polynomial(&generator);
            if poly::gcd(k, &minimal, &poly::derivative(k, &minimal)).len() > 1 {
                break;
            }
            if powers.rank() == algebra.dimension() {
                let variable = |i| {
                    poly::trimmed(k, powers.solve(&algebra.variable(i)).guaranteed("the powers of a generator span"))
                };
                return Ok((minimal, (0..count).map(variable).collect()));
            }
        }
        Err(error!(InvalidSheaf, "the group scheme is not étale: its equations have a repeated solution"))
    }

    /// The scheme as a curve, once the zero and the sum are seen to land in it.
    fn tower<B: Finite>(&self, curve: &Curve<Extension<B>>, scope: &Names<B>) -> Result<Tower<B>> {
        let weight = |trial: usize| {
            curve.polynomial(poly::trimmed(curve.k(), (0..=trial / 3).map(|_| curve.k().random()).collect()))
        };
        let (minimal, variables) = self.univariate(curve, scope, weight)?;
        require!(
            self.holds(curve, scope.clone(), eval_all(curve, scope, self.zero)?)?,
            InvalidSheaf,
            "`zero` is not a point of the group scheme"
        );
        let map = curve.cover("u", &minimal, InvalidSheaf)?;
        let (cover, pull) = (map.curve(), |f: &Poly<Curve<_>>| f.iter().map(|c| map.pull(c)).collect::<Vec<_>>());
        let generator = &cover.names()[cover.names().len() - 1].1;
        let first: Vec<_> = variables.iter().map(|f| poly::eval(cover, &pull(f), generator)).collect();
        let scope = map_scope(scope, |f| map.pull(f));

        let square = Extension::new(cover, pull(&minimal));
        let (constants, second) =
            (map_scope(&scope, |f| square.constant(f.clone())), variables.iter().map(|f| square.element(pull(f))));
        let pair = [
            constants.clone(),
            self.bind("1", first.iter().map(|f| square.constant(f.clone()))),
            self.bind("2", second),
        ]
        .concat();
        let sum =
            self.sum.iter().map(|formula| formula.fraction(&square, &pair, InvalidSheaf)).collect::<Result<_>>()?;
        let is_closed =
            self.holds(&Quotients(square.clone()), map_scope(&constants, |c| (c.clone(), square.one())), sum)?;
        require!(
            is_closed,
            InvalidSheaf,
            "the law is no group law: the sum of two points does not satisfy the equations"
        );
        Ok(Tower { scope: [scope, self.bind("", first)].concat(), map, variables: self.variables.len() })
    }
}

impl<B: Finite> Monodromy<B> {
    /// The source of a group scheme.
    pub(super) fn group_scheme(&mut self, closure: &Closure<B>, scope: &Names<B>, law: &Law) -> Result<usize> {
        let is_used = |name: &str| {
            [law.equations, law.zero, law.sum].iter().any(|list| list.iter().any(|f| f.names().contains(&name)))
        };
        let used: Names<B> = scope.iter().filter(|(name, _)| is_used(name)).cloned().collect();
        let texts = |formulas: &[Formula]| formulas.iter().map(|formula| formula.text().to_owned()).collect::<Vec<_>>();
        let values = |scope: &Names<B>| scope.iter().map(|(_, value)| value.clone()).collect();
        let is_known = |source: &Source<B>| match &source.shape {
            Shape::Curve { structure: Structure::Group { equations, sum, scope, .. }, .. } => {
                *equations == texts(law.equations)
                    && texts(sum) == texts(law.sum)
                    && all_equal(&self.curve, &values(scope), &values(&used))
                    && source.variables.iter().map(|variable| &variable.name).eq(law.variables)
            }
            _ => false,
        };
        if let Some(s) = self.sources.iter().position(is_known) {
            return Ok(s);
        }
        let tower = law.tower(&self.curve, scope)?;
        let zero = eval_all(&self.curve, scope, law.zero)?;
        let mut source = tower.source(Structure::Group {
            equations: texts(law.equations),
            zero,
            sum: law.sum.to_vec(),
            scope: used,
        });
        let frame = self.sample(closure, &source)?;
        source.label_as_group(
            frame
                .ok_or_else(|| {
                    error!(InvalidSheaf, "the law is no group law: `sum` divides by zero for some pair of points")
                })?
                .orders,
        );
        Ok(self.push(source))
    }
}
