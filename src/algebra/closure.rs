//! The algebraic closure of a finite field k, as one field of each degree with compatible embeddings.
//!
//! For each prime r the fields of degree r^a form a chain. Every other field fixes, freely, one embedding of the largest
//! member of each chain that fits. These generate it, so they determine all embeddings, whatever the order of the calls.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::echelon::{self, Echelon};
use super::factor::{Factor, finite::any_root};
use super::integer;
use super::unity::RootsOfUnity;
use super::zn::Zn;
use crate::context::{CacheMap, retry, with_seed};
use crate::error::{Guaranteed, Result};
use crate::field::{Embedding, Extension, Field, Finite, Poly, Residue, Ring, poly};

/// A monic irreducible polynomial with a short tail, the same for every seed. Stored jobs rely on the choice.
pub(crate) fn default_modulus<B: Finite>(ground: &B, degree: usize) -> Poly<B> {
    if degree == 1 { poly::monomial(ground, 1) } else { first_modulus(ground, degree, &|_| true) }
}

fn first_modulus<B: Finite>(ground: &B, degree: usize, is_wanted: &dyn Fn(&Poly<B>) -> bool) -> Poly<B> {
    // Over a small prime field, the first in lexicographic order; otherwise random tails of slowly growing length.
    let small = ground.as_prime_field().and(ground.order().to_u64()).filter(|&p| p < 1 << 8);
    let candidate = |trial: u64| {
        let tail: Poly<B> = match small {
            Some(p) => std::iter::successors(Some(trial), |rest| (*rest >= p).then(|| rest / p))
                .map(|rest| ground.int((rest % p) as i64))
                .collect(),
            None => (0..2 + u64::from(trial.ilog2()) / 2).map(|_| ground.random()).collect(),
        };
        poly::add(ground, &poly::monomial(ground, degree), &poly::truncate(ground, &tail, degree))
    };
    let found = with_seed(0, || (1..1 << 24).map(candidate).find(|f| ground.is_irreducible(f) && is_wanted(f)));
    found.guaranteed("there are irreducible polynomials of every degree")
}

/// The modulus of a level. In a large degree it is f(b^t) for as large a t as can be, which shortens the search.
///
/// With Q elements in the field of a root a of f, that is irreducible just when each prime r of t divides Q - 1 and a is
/// no r-th power, and 4 divides Q - 1 if it divides t (Lidl and Niederreiter, Finite Fields, theorem 3.75).
fn working_modulus<B: Finite>(ground: &B, degree: usize) -> Poly<B> {
    let units = |t: usize| ground.order().pow((degree / t) as u32) - 1u8;
    let primes = |t: usize| integer::factor(t as u64).into_iter().map(|(prime, _)| prime);
    let suits = |&t: &usize| {
        let divides = |r: u64| integer::residue(&units(t), r) == 0;
        degree.is_multiple_of(t) && primes(t).all(divides) && (!t.is_multiple_of(4) || divides(4))
    };
    let Some(t) = (2..=degree).rev().find(suits).filter(|_| degree > 16) else {
        return default_modulus(ground, degree);
    };
    let f = first_modulus(ground, degree / t, &|f| {
        let field = Extension::new(ground, f.clone());
        let a = field.generator();
        !field.is_zero(&a) && primes(t).all(|r| !field.is_one(&field.big_pow(&a, &(units(t) / r))))
    });
    (0..=degree).map(|i| if i % t == 0 { f[i / t].clone() } else { ground.zero() }).collect()
}

/// The field of a given degree over k, in a [`Closure`].
#[derive(Clone)]
pub(crate) struct Level<B: Finite> {
    degree: usize,
    base: Embedding<B>,
}

impl<B: Finite> Level<B> {
    pub(crate) fn field(&self) -> &Extension<B> {
        self.base.target()
    }

    pub(crate) fn degree(&self) -> usize {
        self.degree
    }

    /// The embedding of k.
    pub(crate) fn base(&self) -> &Embedding<B> {
        &self.base
    }

    /// A power of the arithmetic Frobenius of k.
    pub(crate) fn frobenius(&self, a: &Residue<B>, times: usize) -> Residue<B> {
        self.field().frobenius(a, times % self.degree * self.base.basis().len())
    }
}

/// Finds preimages under an embedding.
pub(crate) struct Descent<B: Finite>(Echelon<B>, B);

impl<B: Finite> Descent<B> {
    pub(crate) fn new(embedding: &Embedding<B>) -> Self {
        let ground = embedding.target().ground();
        let mut echelon = Echelon::new(ground);
        check!(embedding.basis().iter().all(|power| echelon.accepts(power)), "an embedding is injective");
        Self(echelon, ground.clone())
    }

    /// The preimage of an element known to have one.
    pub(crate) fn apply(&self, a: &Residue<B>) -> Residue<B> {
        poly::trimmed(&self.1, self.0.solve(a).guaranteed("an element lies in the smaller field")).into()
    }
}

/// Finds the coordinates over k of elements of a level, on the powers of its generator.
pub(crate) struct RelativeBasis<B: Finite>(Echelon<B>, Level<B>);

impl<B: Finite> RelativeBasis<B> {
    pub(crate) fn new(level: &Level<B>) -> Self {
        let (field, mut echelon) = (level.field(), Echelon::new(level.field().ground()));
        for power in powers(field, field.one(), &field.generator(), level.degree) {
            check!(
                level.base.basis().iter().all(|a| echelon.accepts(&field.mul(a, &power))),
                "a generator generates over k"
            );
        }
        Self(echelon, level.clone())
    }

    pub(crate) fn apply(&self, a: &Residue<B>) -> Vec<Residue<B>> {
        let (ground, degree) = (self.1.field().ground(), self.1.base.basis().len());
        let mut coordinates = if degree == 1 { a.to_vec() } else { self.0.solve(a).guaranteed("a basis spans") };
        coordinates.resize(self.0.rank(), ground.zero());
        coordinates
            .chunks(degree)
            .map(|c| c[..c.iter().rposition(|c| !ground.is_zero(c)).map_or(0, |top| top + 1)].iter().cloned().collect())
            .collect()
    }
}

struct Shared<B: Finite> {
    base: Extension<B>,
    levels: CacheMap<usize, Level<B>>,
    embeddings: CacheMap<(usize, usize), Embedding<B>>,
    unity: CacheMap<(Zn, usize), Arc<RootsOfUnity<B>>>,
}

/// A finite field k, itself an extension of the ground field `B`, with its algebraic closure.
#[derive(Clone)]
pub(crate) struct Closure<B: Finite>(Arc<Shared<B>>);

impl<B: Finite> Closure<B> {
    pub(crate) fn new(base: Extension<B>) -> Self {
        Self(Arc::new(Shared {
            base,
            levels: CacheMap::default(),
            embeddings: CacheMap::default(),
            unity: CacheMap::default(),
        }))
    }

    pub(crate) fn base(&self) -> &Extension<B> {
        &self.0.base
    }

    /// The order of k.
    pub(crate) fn q(&self) -> &BigUint {
        self.base().order()
    }

    /// The field of the given degree over k, if the limits allow it.
    pub(crate) fn level(&self, degree: usize) -> Result<Level<B>> {
        within_limit!(extension_degree, degree, "the degree of the field in which to compute");
        Ok(self.unchecked_level(degree))
    }

    pub(crate) fn unchecked_level(&self, degree: usize) -> Level<B> {
        self.0.levels.get(degree, || {
            let k = self.base();
            if degree == 1 {
                return Level { degree, base: Embedding::new(k, k, &k.generator()) };
            }
            let field = Extension::new(k.ground(), working_modulus(k.ground(), degree * k.degree()));
            Level { degree, base: Embedding::new(k, &field, &generator_image(k, &field)) }
        })
    }

    /// The inclusion of one level in another whose degree is a multiple.
    pub(crate) fn embedding(&self, from: &Level<B>, to: &Level<B>) -> Embedding<B> {
        check!(to.degree.is_multiple_of(from.degree), "a subfield's degree divides the field's");
        if from.degree == 1 {
            return to.base.clone();
        }
        self.0.embeddings.get((from.degree, to.degree), || {
            let image = match integer::factor(from.degree as u64)[..] {
                _ if from.degree == to.degree => to.field().generator(),
                [(prime, _)] => self.image_of_chain(from, prime as usize, to),
                ref primes => self.image_of_compositum(from, primes, to),
            };
            Embedding::new(from.field(), to.field(), &image)
        })
    }

    fn image_of_chain(&self, from: &Level<B>, prime: usize, to: &Level<B>) -> Residue<B> {
        let next = from.degree * prime;
        if next < to.degree && to.degree.is_multiple_of(next) {
            let next = self.unchecked_level(next);
            return self.embedding(&next, to).apply(&self.embedding(from, &next).apply(&from.field().generator()));
        }
        let (a, image) = (self.base().generator(), generator_image(from.field(), to.field()));
        let moved = Embedding::new(from.field(), to.field(), &image).apply(&from.base.apply(&a));
        let fixes_k = |&times: &usize| to.field().equal(&to.field().frobenius(&moved, times), &to.base.apply(&a));
        to.field().frobenius(&image, (0..self.base().degree()).find(fixes_k).guaranteed("embeddings are conjugate"))
    }

    fn image_of_compositum(&self, from: &Level<B>, primes: &[(u64, u32)], to: &Level<B>) -> Residue<B> {
        // A sum of generators of coprime degrees generates the compositum over k.
        let basis = |level: &Level<B>| -> Vec<Residue<B>> {
            let field = level.field();
            let sum = primes.iter().fold(field.zero(), |sum, &(prime, exponent)| {
                let chain = self.unchecked_level(prime.pow(exponent) as usize);
                field.add(&sum, &self.embedding(&chain, level).apply(&chain.field().generator()))
            });
            let times_sum = |a: &Residue<B>| powers(field, a.clone(), &sum, from.degree);
            level.base.basis().iter().flat_map(times_sum).collect()
        };
        transport_generator(from.field(), &basis(from), to.field(), &basis(to))
    }

    /// The degree of the least level that holds the n-th roots of unity.
    pub(crate) fn cyclotomic_degree(&self, n: u64) -> usize {
        integer::order_mod(self.q(), n)
    }

    /// The roots of unity in a level that holds them. Their generators agree under embeddings and under powers.
    pub(crate) fn roots_of_unity(&self, ring: Zn, level: &Level<B>) -> Arc<RootsOfUnity<B>> {
        self.0.unity.get((ring, level.degree), || {
            let (least, field) = (self.cyclotomic_degree(ring.n), level.field());
            let zeta = if least != level.degree {
                let least = self.unchecked_level(least);
                self.embedding(&least, level).apply(self.roots_of_unity(ring, &least).generator())
            } else {
                let any = RootsOfUnity::new(field, ring, RootsOfUnity::any_generator(field, ring));
                let lower = ring.with_modulus(ring.n / ring.prime);
                let exponent =
                    if lower.n == 1 { 1 } else { any.log(self.roots_of_unity(lower, level).generator()) / ring.prime };
                any.power(exponent).clone()
            };
            Arc::new(RootsOfUnity::new(field, ring, zeta))
        })
    }
}

fn powers<B: Finite>(field: &Extension<B>, first: Residue<B>, ratio: &Residue<B>, count: usize) -> Vec<Residue<B>> {
    std::iter::successors(Some(first), |power| Some(field.mul(power, ratio))).take(count).collect()
}

/// The image of the generator of `small` under the linear map that sends a basis to `images`.
fn transport_generator<B: Finite>(
    small: &Extension<B>,
    basis: &[Residue<B>],
    big: &Extension<B>,
    images: &[Residue<B>],
) -> Residue<B> {
    let mut echelon = Echelon::new(small.ground());
    check!(basis.iter().all(|a| echelon.accepts(a)), "the powers of a generator are independent");
    let coefficients = echelon.solve(&small.generator()).guaranteed("a basis spans");
    big.dot(coefficients.into_iter().map(|c| big.constant(c)).collect::<Vec<_>>().iter().zip(images))
}

/// A root in `big` of the modulus of `small`. The root finding is done in `small`.
pub(crate) fn generator_image<B: Finite>(small: &Extension<B>, big: &Extension<B>) -> Residue<B> {
    let degree = small.degree();
    if degree == 1 {
        return small.generator();
    }
    let (images, minimal) = retry("generate a subfield", |_| {
        let images = powers(big, big.one(), &big.norm(&big.random(), degree), degree + 1);
        let minimal = echelon::relations(big.ground(), images.iter().map(|a| a.to_vec())).next()?;
        (minimal.len() == degree + 1).then_some((images, minimal))
    });
    let root = any_root(small, &poly::map(small, &minimal, |c| small.constant(c.clone())));
    transport_generator(small, &powers(small, small.one(), &root, degree), big, &images)
}
