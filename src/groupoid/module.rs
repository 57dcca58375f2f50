//! Finite abelian groups under the Galois group of a splitting field.

use super::splitting::{Normal, Splitting};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::galois::{self, Primary};
use crate::algebra::module::GaloisModule;
use crate::algebra::splitting::{SplittingField, Step};
use crate::algebra::zn::{self, Matrix, Subquotient};
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, Residue, Ring, poly};
use crate::sheaf::abelian;

/// The part of a module at one prime.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) prime: u64,
    pub(super) orders: Vec<u64>,
    /// For each generator of the Galois group, the images of the generators as rows.
    pub(super) galois: Vec<Matrix>,
}

impl Part {
    /// The Galois group has that many generators.
    pub(super) fn sum(prime: u64, generators: usize, parts: &[&Self]) -> Self {
        let matrix = |g: usize| zn::block_diagonal(parts.iter().map(|part| (&part.galois[g], part.orders.len())));
        let orders = parts.iter().flat_map(|part| part.orders.clone()).collect();
        Self { prime, orders, galois: (0..generators).map(matrix).collect() }
    }

    /// The group with the first generator of the Galois group, which over a finite field is Frobenius.
    pub(super) fn group(&self) -> Primary {
        let frobenius = self.galois.first().cloned().unwrap_or_else(|| zn::identity(self.orders.len()));
        Primary { prime: self.prime, orders: self.orders.clone(), frobenius }
    }

    fn on(&self, part: Subquotient) -> (Self, Subquotient) {
        let induced =
            |matrix: &Matrix| part.induced(matrix, self.orders.len(), &part).guaranteed("Galois preserves a submodule");
        (
            Self { prime: self.prime, orders: part.orders.clone(), galois: self.galois.iter().map(induced).collect() },
            part,
        )
    }

    /// The span of some rows modulo the span of others, both stable. Its generators have increasing orders above 1.
    pub(super) fn subquotient(&self, rows: &[Vec<u64>], modulo: &[Vec<u64>]) -> (Self, Subquotient) {
        self.on(self.group().subquotient(rows, modulo).1)
    }

    pub(super) fn quotient(&self, rows: &[Vec<u64>]) -> (Self, Subquotient) {
        self.subquotient(&zn::identity(self.orders.len()), rows)
    }

    /// The kernel of a homomorphism to the group with the given orders.
    pub(super) fn kernel(&self, map: &[Vec<u64>], orders: &[u64]) -> (Self, Subquotient) {
        self.on(self.group().kernel(map, orders).1)
    }

    /// Generators of the least submodule that holds some rows.
    pub(super) fn closure(&self, rows: &Matrix) -> Matrix {
        let (ring, zero) = (self.group().ring(), zn::diagonal(&self.orders));
        let (mut all, mut done) = (rows.clone(), 0);
        while done < all.len() {
            for matrix in &self.galois {
                let image = galois::compose(&all[done..=done], matrix, &self.orders).concat();
                if !zn::Span::new(ring, &[&all[..], &zero].concat()).contains(&image) {
                    all.push(image);
                }
            }
            done += 1;
        }
        all
    }
}

#[derive(Clone)]
pub(crate) struct Module<S: Splitting> {
    pub(crate) splitting: S,
    /// The generators of each are as in [`Part::subquotient`].
    pub(super) parts: Vec<Part>,
    /// The same group with its own generators. Its Frobenius has a meaning only over a finite field.
    pub(crate) group: GaloisModule,
}

impl<S: Splitting> Module<S> {
    pub(super) fn new(splitting: S, parts: Vec<Part>) -> Self {
        Self { splitting, group: GaloisModule::new(parts.iter().map(Part::group).collect()), parts }
    }

    /// A generator of the Galois group, laid out like Frobenius.
    fn matrix(&self, generator: usize) -> Matrix {
        let blocks: Vec<_> = self.parts.iter().map(|part| (part.prime, part.galois[generator].clone())).collect();
        self.group.matrix(&self.group, &blocks)
    }

    /// For each generator of the Galois group, the images of the generators as rows.
    fn action(&self) -> Vec<Matrix> {
        (0..self.splitting.generators()).map(|g| zn::transpose(&self.matrix(g), self.group.invariants.len())).collect()
    }

    /// The Galois orbits of elements: a polynomial for each that defines the field of a member.
    pub(crate) fn orbits(&self) -> Result<Vec<Poly<S::Base>>> {
        let orders = &self.group.invariants;
        within_limit!(group_order, orders.iter().product::<num_bigint::BigUint>(), "the number of classes to list");
        let permutations: Vec<_> = self.action().iter().map(|rows| abelian::permutation(rows, orders)).collect();
        let orbits = self.splitting.orbits(orders.iter().product::<u64>() as usize, &permutations);
        Ok(orbits.into_iter().map(|(_, polynomial)| polynomial).collect())
    }
}

impl<F: Factor> Module<Normal<F>> {
    /// The subfield that the elements generate.
    pub(crate) fn splitting_field(&self) -> SplittingField<F> {
        let (splitting, orders, action) = (&self.splitting, &self.group.invariants, self.action());
        let (k, l, basis) = (splitting.base(), splitting.field(), zn::identity(orders.len()));
        // An element that generates the field of a list of classes.
        let root = |classes: &[Vec<u64>]| {
            let act = |g: usize, list: &[u64]| {
                galois::compose(
                    &list.chunks(orders.len().max(1)).map(<[_]>::to_vec).collect::<Matrix>(),
                    &action[g],
                    orders,
                )
                .concat()
            };
            let mut orbit = splitting.orbit(&classes.concat(), &act).into_iter();
            orbit.find(|(member, _)| *member == classes.concat()).guaranteed("an orbit holds its first element").1
        };
        let (mut tower, mut span) = (Vec::new(), Echelon::new(k));
        let mut monomials = vec![(Vec::<u32>::new(), l.one())];
        span.insert(&l.one());
        for generator in 0..orders.len() {
            let (root, below) = (root(&basis[generator..=generator]), monomials.len());
            let (mut power, mut degree) = (root.clone(), 1);
            let relation = loop {
                if let Some(relation) = span.solve(&power) {
                    break relation;
                }
                for i in 0..below {
                    let monomial = ([&monomials[i].0[..], &[degree]].concat(), l.mul(&monomials[i].1, &power));
                    span.insert(&monomial.1);
                    monomials.push(monomial);
                }
                (power, degree) = (l.mul(&power, &root), degree + 1);
            };
            if degree > 1 {
                monomials[..below].iter_mut().for_each(|(exponents, _)| exponents.push(0));
                let lower = monomials.iter().zip(&relation).rev().filter(|(_, c)| !k.is_zero(c));
                let lead = ([vec![0; tower.len()], vec![degree]].concat(), k.one());
                let terms = [lead].into_iter().chain(lower.map(|((exponents, _), c)| (exponents.clone(), k.neg(c))));
                tower.push(Step { generator, terms: terms.collect() });
            }
        }
        let (b, mut powers) = (root(&basis), Echelon::new(k));
        let mut all = std::iter::successors(Some(l.one()), |power| Some(l.mul(power, &b)));
        all.by_ref().take(monomials.len()).for_each(|power| drop(powers.insert(&power)));
        let in_b = |c: &Residue<F>| poly::trimmed(k, powers.solve(c).guaranteed("the field of all classes is Galois"));
        let modulus = poly::sub(k, &poly::monomial(k, monomials.len()), &in_b(&l.pow(&b, monomials.len() as u64)));
        let moving = (0..action.len()).filter(|&g| action[g] != basis);
        let generators = moving.map(|g| (in_b(&splitting.conjugate(g, &b)).into(), self.matrix(g))).collect();
        SplittingField { tower, modulus, generators, denominator: l.one() }
    }
}
