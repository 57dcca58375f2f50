//! Generic stalks as representations of the monodromy group, and their multilinear algebra.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::IntegerMatrix;
use super::monodromy::Path;
use crate::algebra::galois::{self, Primary};
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Subquotient};
use crate::error::{Guaranteed, Result};

/// A sum of cyclic groups with an action. Matrices act on the right of row vectors.
#[derive(Clone)]
pub(crate) struct Representation {
    pub(crate) orders: Vec<u64>,
    /// The generators of the monodromy group that do not act trivially.
    pub(crate) action: BTreeMap<Path, Matrix>,
    /// What arithmetic Frobenius does besides: Tate twists are kept apart, so that they need no covers.
    pub(super) twist: Matrix,
    /// The Tate twist of each generator, unless they are mixed.
    pub(crate) weights: Option<Vec<BigInt>>,
}

/// A caller's matrix, which acts on columns, as a homomorphism between groups with the given orders.
pub(crate) fn homomorphism(matrix: &IntegerMatrix, source: &[u64], target: &[u64], what: &str) -> Result<Matrix> {
    let fits = matrix.len() == target.len() && matrix.iter().all(|row| row.len() == source.len());
    require!(fits, InvalidSheaf, "{what} must have {} rows of {} entries", target.len(), source.len());
    let image =
        |j: usize| matrix.iter().zip(target).map(|(row, &order)| row[j].rem_euclid(order as i64) as u64).collect();
    let rows: Matrix = (0..source.len()).map(image).collect();
    let is_killed = |(row, order): (&Vec<u64>, &u64)| row.iter().zip(target).all(|(c, target)| c * order % target == 0);
    require!(
        rows.iter().zip(source).all(is_killed),
        InvalidSheaf,
        "{what} is not a homomorphism: it raises the order of a generator"
    );
    Ok(rows)
}

/// The part of each order that is a power of the prime.
pub(crate) fn primary_orders(orders: &[u64], prime: u64) -> Vec<u64> {
    orders.iter().map(|&order| prime.pow(integer::split_prime(&order.into(), prime).0)).collect()
}

impl Representation {
    pub(crate) fn new(orders: Vec<u64>, action: impl IntoIterator<Item = (Path, Matrix)>) -> Self {
        let weights = Some(vec![BigInt::ZERO; orders.len()]);
        Self { twist: zn::identity(orders.len()), weights, action: action.into_iter().collect(), orders }.tidied()
    }

    fn identity(&self) -> Matrix {
        galois::reduced(&zn::identity(self.orders.len()), &self.orders)
    }

    fn tidied(mut self) -> Self {
        let identity = self.identity();
        self.action
            .values_mut()
            .chain([&mut self.twist])
            .for_each(|matrix| *matrix = galois::reduced(matrix, &self.orders));
        self.action.retain(|_, matrix| *matrix != identity);
        self
    }

    pub(crate) fn matrix(&self, generator: &Path) -> Matrix {
        self.action.get(generator).cloned().unwrap_or_else(|| self.identity())
    }

    /// Applies a functor, given on objects and on automorphisms.
    fn functor(
        parts: &[&Self],
        orders: Vec<u64>,
        weights: Option<Vec<BigInt>>,
        image: impl Fn(&[Matrix]) -> Matrix,
    ) -> Self {
        let generators: BTreeSet<_> = parts.iter().flat_map(|part| part.action.keys()).collect();
        let action = |g: &Path| (g.clone(), image(&parts.iter().map(|part| part.matrix(g)).collect::<Vec<_>>()));
        let twist = image(&parts.iter().map(|part| part.twist.clone()).collect::<Vec<_>>());
        Self { orders, action: generators.into_iter().map(action).collect(), twist, weights }.tidied()
    }

    pub(crate) fn sum(parts: &[&Self]) -> Result<Self> {
        let orders: Vec<_> = parts.iter().flat_map(|part| part.orders.clone()).collect();
        within_limit!(cover_degree, orders.len(), "the rank of a sum");
        let weights = parts.iter().map(|part| part.weights.clone()).collect::<Option<Vec<_>>>().map(|all| all.concat());
        Ok(Self::functor(parts, orders, weights, |blocks| {
            zn::block_diagonal(blocks.iter().map(|block| (block, block.len())))
        }))
    }

    /// The basis is e_i (x) f_j, with j running fastest.
    pub(crate) fn tensor(&self, other: &Self) -> Result<Self> {
        fn pairs<A, B>(a: &[A], b: &[A], combine: impl Fn(&A, &A) -> B) -> Vec<B> {
            a.iter().flat_map(|a| b.iter().map(|b| combine(a, b)).collect::<Vec<_>>()).collect()
        }
        within_limit!(cover_degree, self.orders.len() * other.orders.len(), "the rank of a tensor product");
        let orders = pairs(&self.orders, &other.orders, u64::gcd);
        let weights = self.weights.as_ref().zip(other.weights.as_ref()).map(|(a, b)| pairs(a, b, |a, b| a + b));
        Ok(Self::functor(&[self, other], orders, weights, |m| pairs(&m[0], &m[1], |a, b| pairs(a, b, |a, b| a * b))))
    }

    /// The basis is the dual one.
    pub(crate) fn dual(&self) -> Self {
        let weights = self.weights.as_ref().map(|weights| weights.iter().map(|weight| -weight).collect());
        Self::functor(&[self], self.orders.clone(), weights, |m| galois::contragredient(&m[0], &self.orders))
    }

    /// The basis is the monomials in lexicographic order, from the power of the first generator on.
    pub(crate) fn symmetric_power(&self, degree: u64) -> Result<Self> {
        within_limit!(degree, degree, "the degree of a symmetric power");
        let (rank, exponent) = (self.orders.len(), self.exponent());
        let times = |monomial: &[usize], i: usize| {
            let mut product = monomial.to_vec();
            product.insert(monomial.partition_point(|&j| j < i), i);
            product
        };
        let mut monomials = vec![Vec::new()];
        for _ in 0..degree {
            monomials = monomials
                .iter()
                .flat_map(|m: &Vec<usize>| (*m.last().unwrap_or(&0)..rank).map(|i| times(m, i)))
                .collect();
            within_limit!(cover_degree, monomials.len(), "the rank of a symmetric power");
        }
        let orders = monomials.iter().map(|m| m.iter().fold(exponent, |gcd, &i| gcd.gcd(&self.orders[i]))).collect();
        let image = |matrix: &Matrix, monomial: &Vec<usize>| {
            let product = monomial.iter().fold(BTreeMap::from([(Vec::new(), 1)]), |product, &i| {
                let mut next = BTreeMap::new();
                for ((term, c), (j, entry)) in
                    product.iter().flat_map(|term| matrix[i].iter().enumerate().map(move |entry| (term, entry)))
                {
                    crate::context::tick(64 + term.len());
                    let sum = next.entry(times(term, j)).or_insert(0);
                    *sum = (*sum + c * entry) % exponent;
                }
                next
            });
            monomials.iter().map(|monomial| product.get(monomial).copied().unwrap_or(0)).collect()
        };
        let weights = self
            .weights
            .as_ref()
            .map(|weights| monomials.iter().map(|m| m.iter().map(|&i| &weights[i]).sum()).collect());
        Ok(Self::functor(&[self], orders, weights, |m| {
            monomials.iter().map(|monomial| image(&m[0], monomial)).collect()
        }))
    }

    pub(crate) fn twisted(&self, q: &BigUint, by: i64) -> Self {
        let scalar = |order: u64| {
            let ring = zn::Zn { prime: order, n: order };
            ring.pow(integer::residue(q, order), by)
        };
        let scalars = zn::diagonal(&self.orders.iter().map(|&order| scalar(order)).collect::<Vec<_>>());
        let weights = self.weights.as_ref().map(|weights| weights.iter().map(|weight| weight + by).collect());
        Self { twist: galois::compose(&self.twist, &scalars, &self.orders), weights, ..self.clone() }
    }

    /// With no twist, and with monodromy in place of all but `weight` of each generator's. It acts through the `cyclotomic`
    /// character.
    pub(super) fn of_weight(&self, cyclotomic: &Self, weight: i64) -> Self {
        let (weights, n) = (self.weights.as_ref().guaranteed("a generic stalk has weights"), cyclotomic.exponent());
        let exponent = |own: &BigInt| i64::try_from((own - weight) % integer::totient(n)).unwrap_or_default();
        let mut untwisted = Self::new(self.orders.clone(), self.action.clone());
        for (generator, unit) in &cyclotomic.action {
            let powers: Vec<_> =
                weights.iter().map(|own| zn::Zn { prime: n, n }.pow(unit[0][0], exponent(own))).collect();
            // The caller may have a cover with the same equation.
            let product = galois::compose(&self.matrix(generator), &zn::diagonal(&powers), &self.orders);
            untwisted.action.insert(generator.clone(), product);
        }
        untwisted.tidied()
    }

    /// The Tate twist of the generators at which an element or a functional is not zero, if they share one.
    pub(super) fn weight(&self, v: &[u64]) -> Option<BigInt> {
        let mut weights = self.weights.as_ref()?.iter().zip(v).filter(|&(_, &c)| c != 0).map(|(weight, _)| weight);
        let first = weights.next().cloned().unwrap_or_default();
        weights.all(|weight| *weight == first).then_some(first)
    }

    /// The direct image along the cover that is the given source of monodromy, whose generators permute the copies.
    pub(crate) fn induced(&self, source: usize, permutations: &[Vec<usize>], copies: usize) -> Result<Self> {
        let (rank, inert) = (self.orders.len(), Self { action: BTreeMap::new(), ..self.clone() });
        let first = Self {
            action: self.action.iter().map(|(g, matrix)| ([&[source, 0], &g[..]].concat(), matrix.clone())).collect(),
            ..self.clone()
        };
        let mut sum =
            Self::sum(&std::iter::once(&first).chain(std::iter::repeat_n(&inert, copies - 1)).collect::<Vec<_>>())?;
        for (g, permutation) in permutations.iter().enumerate() {
            let rows =
                (0..copies * rank).map(|i| zn::unit_vector(copies * rank, permutation[i / rank] * rank + i % rank));
            sum.action.insert(vec![source, g], rows.collect());
        }
        Ok(sum.tidied())
    }

    pub(crate) fn exponent(&self) -> u64 {
        self.orders.iter().fold(1, |lcm, order| order.lcm(&lcm))
    }

    /// The largest quotient whose order is a power of the prime, on the same generators.
    pub(crate) fn primary(&self, prime: u64) -> Self {
        Self { orders: primary_orders(&self.orders, prime), ..self.clone() }.tidied()
    }

    /// For a primary representation: the group with its twist.
    pub(crate) fn group(&self, prime: u64) -> Primary {
        Primary { prime, orders: self.orders.clone(), frobenius: self.twist.clone() }
    }

    /// The action on a stable subquotient.
    pub(crate) fn on(&self, part: &Subquotient) -> Self {
        let induced = |m: &[Matrix]| {
            part.induced(&m[0], self.orders.len(), part).guaranteed("a morphism commutes with monodromy")
        };
        let weights = galois::reduced(&part.generators, &self.orders).iter().map(|v| self.weight(v)).collect();
        Self::functor(&[self], part.orders.clone(), weights, induced)
    }

    /// The same action with the generators renamed. Those that get one name act as their product.
    pub(super) fn renamed(&self, name: impl Fn(&Path) -> Path) -> Self {
        let mut renamed = Self { action: BTreeMap::new(), ..self.clone() };
        for (generator, matrix) in &self.action {
            let product = galois::compose(&renamed.matrix(&name(generator)), matrix, &self.orders);
            renamed.action.insert(name(generator), product);
        }
        renamed.tidied()
    }

    /// Whether a homomorphism to `target` commutes with the monodromy group.
    fn is_equivariant(&self, map: &Matrix, target: &Self) -> bool {
        self.action
            .keys()
            .chain(target.action.keys())
            .all(|g| target.intertwines(map, &self.matrix(g), &target.matrix(g)))
    }

    /// Whether `other` is the dual in the dual basis, up to twists.
    pub(crate) fn is_dual_to(&self, other: &Self) -> bool {
        self.orders == other.orders && self.dual().action == other.action
    }

    fn intertwines(&self, map: &Matrix, before: &Matrix, after: &Matrix) -> bool {
        galois::compose(before, map, &self.orders) == galois::compose(map, after, &self.orders)
    }

    /// A caller's matrix as a morphism to `target`. One entry stands for a scalar, and no matrix for the identity.
    pub(crate) fn morphism(&self, matrix: Option<&IntegerMatrix>, target: &Self) -> Result<Matrix> {
        let (rows, columns) = (target.orders.len(), self.orders.len());
        let scalar = |c: i64| (0..rows).map(|i| (0..columns).map(|j| if i == j { c } else { 0 }).collect()).collect();
        let matrix = match matrix.map(Vec::as_slice) {
            Some([row]) if row.len() == 1 && rows == columns => scalar(row[0]),
            Some(matrix) => matrix.to_vec(),
            None if rows == columns || rows * columns == 0 => scalar(1),
            None => {
                return Err(error!(
                    InvalidSheaf,
                    "a morphism between stalks of ranks {columns} and {rows} needs a matrix"
                ));
            }
        };
        let map = homomorphism(&matrix, &self.orders, &target.orders, "the matrix of a morphism")?;
        require!(
            self.is_equivariant(&map, target),
            InvalidSheaf,
            "the matrix of a morphism does not commute with monodromy (covers with different equations count as independent)"
        );
        require!(
            target.intertwines(&map, &self.twist, &target.twist),
            InvalidSheaf,
            "the matrix of a morphism does not respect the Tate twists"
        );
        Ok(map)
    }
}
