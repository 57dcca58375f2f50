//! Gröbner bases over any field: Faugère's F4, with the criteria of Gebauer and Möller.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use super::multivariate::{Monomial, MultiPoly, MultiRing};
use crate::context::tick;
use crate::error::Result;
use crate::field::{Elem, Field, Ring};
use crate::sort::Arrange;

/// An ideal, by its reduced Gröbner basis.
#[derive(Clone)]
pub(crate) struct Groebner<F: Field> {
    ring: MultiRing<F>,
    basis: Vec<MultiPoly<F>>,
}

/// The most S-polynomials that are reduced together.
const BATCH: usize = 256;

/// Attempts at a Noether normalisation, of which one is enough over a large field.
const NORMALISATIONS: usize = 32;

/// Two members of the basis whose S-polynomial is still to be reduced.
struct Pair {
    lcm: Monomial,
    members: [usize; 2],
}

/// The remainder of `f` by monic polynomials.
fn remainder<F: Field>(k: &F, f: &[(Monomial, Elem<F>)], divisors: &[&MultiPoly<F>]) -> MultiPoly<F> {
    let mut rest: BTreeMap<_, _> = f.iter().cloned().collect();
    let mut remainder = Vec::new();
    while let Some((m, c)) = rest.pop_last() {
        if k.is_zero(&c) {
            continue;
        }
        let Some(divisor) = divisors.iter().filter(|g| g[0].0.divides(&m)).min_by_key(|g| g.len()) else {
            remainder.push((m, c));
            continue;
        };
        tick(divisors.len() + 64 * divisor.len());
        let (shift, c) = (m.div(&divisor[0].0), k.neg(&c));
        for (n, a) in &divisor[1..] {
            let term = k.mul(a, &c);
            rest.entry(n.mul(&shift)).and_modify(|sum| k.add_assign(sum, &term)).or_insert(term);
        }
    }
    remainder
}

/// Monic remainders with distinct leading monomials, which span those of `polynomials` by the monic `divisors`.
fn echelon<F: Field>(k: &F, polynomials: &[MultiPoly<F>], divisors: &[&MultiPoly<F>]) -> Result<Vec<MultiPoly<F>>> {
    // Number the monomials, and give each a multiple of a divisor that cancels it.
    let (mut numbers, mut monomials) = (HashMap::new(), Vec::new());
    let mut number = |m: Monomial, monomials: &mut Vec<Monomial>| {
        *numbers.entry(m).or_insert_with_key(|m| {
            monomials.push(m.clone());
            monomials.len() as u32 - 1
        })
    };
    let supports: Vec<Vec<u32>> =
        polynomials.iter().map(|f| f.iter().map(|(m, _)| number(m.clone(), &mut monomials)).collect()).collect();
    let (mut pivots, mut size) = (Vec::new(), 0);
    while let Some(m) = monomials.get(pivots.len()).cloned() {
        let row = divisors.iter().filter(|g| g[0].0.divides(&m)).min_by_key(|g| g.len()).map(|g| {
            let shift = m.div(&g[0].0);
            (
                g[1..].iter().map(|(n, _)| number(n.mul(&shift), &mut monomials)).collect::<Vec<_>>(),
                Cow::Borrowed(&g[1..]),
            )
        });
        let length = row.as_ref().map_or(0, |(support, _)| support.len());
        tick(8 * divisors.len() + 64 * length);
        size += length + 64;
        within_limit!(terms, size / 16, "a 16th of the size of a matrix of the Gröbner algorithm");
        pivots.push(row);
    }
    let mut order: Vec<_> = (0..monomials.len()).collect();
    order.arrange_by_key(|&i| std::cmp::Reverse(&monomials[i]));

    let (mut remainders, mut dense) = (Vec::new(), vec![k.zero(); monomials.len()]);
    for (f, support) in polynomials.iter().zip(supports) {
        support.iter().zip(f).for_each(|(&i, (_, c))| dense[i as usize] = c.clone());
        let (mut support, mut remainder) = (Vec::new(), MultiPoly::<F>::new());
        for &i in &order {
            if k.is_zero(&dense[i]) {
                continue;
            }
            let c = std::mem::replace(&mut dense[i], k.zero());
            let Some((columns, terms)) = &pivots[i] else {
                support.push(i as u32);
                remainder.push((monomials[i].clone(), c));
                continue;
            };
            let c = k.neg(&c);
            for (&j, (_, a)) in columns.iter().zip(terms.iter()) {
                k.add_scaled(std::slice::from_mut(&mut dense[j as usize]), &c, std::slice::from_ref(a));
            }
        }
        tick(order.len());
        if let Some(scale) = remainder.first().map(|(_, c)| k.inv(c)) {
            remainder.iter_mut().for_each(|(_, c)| *c = k.mul(c, &scale));
            pivots[support[0] as usize] = Some((support[1..].to_vec(), Cow::Owned(remainder[1..].to_vec())));
            size += 32 * remainder.len();
            within_limit!(terms, size / 16, "a 16th of the size of a matrix of the Gröbner algorithm");
            remainders.push(remainder);
        }
    }
    Ok(remainders)
}

/// A basis on its way to being complete.
struct Completion<'a, F: Field> {
    ring: &'a MultiRing<F>,
    members: Vec<MultiPoly<F>>,
    /// The members whose leading monomial is a multiple of no other.
    minimal: Vec<usize>,
    pairs: Vec<Pair>,
}

impl<F: Field> Completion<'_, F> {
    fn divisors(&self) -> Vec<&MultiPoly<F>> {
        self.minimal.iter().map(|&i| &self.members[i]).collect()
    }

    /// Adds a monic polynomial whose leading monomial is a multiple of none so far.
    fn insert(&mut self, f: MultiPoly<F>) {
        let lead = &f[0].0;
        let (new, members) = (self.members.len(), &self.members);
        let lcm = |i: usize| members[i][0].0.lcm(lead);
        self.pairs.retain(|pair| !lead.divides(&pair.lcm) || pair.members.iter().any(|&i| lcm(i) == pair.lcm));
        // Among pairs with one lcm, a coprime pair comes first and so disposes of the others.
        let overlaps = |i: usize| lcm(i).degree() < lead.degree() + members[i][0].0.degree();
        let mut candidates: Vec<_> = self.minimal.iter().map(|&i| (lcm(i), overlaps(i), i)).collect();
        candidates.sort();
        let mut kept: Vec<(Monomial, bool, usize)> = Vec::new();
        for candidate in candidates {
            if !kept.iter().any(|(lcm, ..)| lcm.divides(&candidate.0)) {
                kept.push(candidate);
            }
        }
        self.pairs.extend(kept.into_iter().filter(|pair| pair.1).map(|(lcm, _, i)| Pair { lcm, members: [i, new] }));
        self.minimal.retain(|&i| !lead.divides(&members[i][0].0));
        self.minimal.push(new);
        tick(64 * (self.pairs.len() + self.minimal.len()));
        self.members.push(f);
    }

    /// Some S-polynomials of the least degree.
    fn next(&mut self) -> Vec<MultiPoly<F>> {
        self.pairs.arrange_by(|a, b| b.lcm.cmp(&a.lcm));
        let degree = self.pairs.last().map(|pair| pair.lcm.degree());
        let count = self.pairs.iter().rev().take(BATCH).take_while(|pair| Some(pair.lcm.degree()) == degree).count();
        let difference = |Pair { lcm, members }| {
            let [f, g] = members.map(|i| {
                let member = &self.members[i];
                self.ring.scale(&member[1..], &Monomial::div(&lcm, &member[0].0), &self.ring.field().one())
            });
            self.ring.sub(&f, &g)
        };
        self.pairs.split_off(self.pairs.len() - count).into_iter().rev().map(difference).collect()
    }
}

impl<F: Field> Groebner<F> {
    pub(crate) fn new(ring: &MultiRing<F>, equations: &[MultiPoly<F>]) -> Result<Self> {
        let mut state = Completion { ring, members: Vec::new(), minimal: Vec::new(), pairs: Vec::new() };
        let (k, mut batch) = (ring.field(), equations.to_vec());
        while !batch.is_empty() {
            let mut remainders = echelon(k, &batch, &state.divisors())?;
            // The greatest come first, so that none is a multiple of an earlier one.
            remainders.arrange_by(|f, g| g[0].0.cmp(&f[0].0));
            remainders.into_iter().for_each(|f| state.insert(f));
            within_limit!(
                terms,
                state.members.iter().map(Vec::len).sum::<usize>() + state.pairs.len(),
                "the size of a Gröbner basis"
            );
            batch = state.next();
        }
        let divisors = state.divisors();
        let reduced = |f: &&MultiPoly<F>| f[..1].iter().cloned().chain(remainder(k, &f[1..], &divisors)).collect();
        Ok(Self { ring: ring.clone(), basis: divisors.iter().map(reduced).collect() })
    }

    pub(crate) fn ring(&self) -> &MultiRing<F> {
        &self.ring
    }

    pub(crate) fn basis(&self) -> &[MultiPoly<F>] {
        &self.basis
    }

    /// The normal form.
    pub(crate) fn reduce(&self, f: &MultiPoly<F>) -> MultiPoly<F> {
        remainder(self.ring.field(), f, &self.basis.iter().collect::<Vec<_>>())
    }

    fn leads(&self) -> impl Iterator<Item = &Monomial> {
        self.basis.iter().map(|f| &f[0].0)
    }

    /// Whether each of the first variables has a power among the leading monomials.
    fn is_integral(&self, variables: usize) -> bool {
        (0..variables).all(|i| self.leads().any(|m| m.powers().all(|(j, _)| j == i)))
    }

    /// The monomials in normal form, in increasing order, if they are finite in number.
    pub(crate) fn staircase(&self) -> Result<Option<Vec<Monomial>>> {
        if !self.is_integral(self.ring.variables()) {
            return Ok(None);
        }
        let (mut staircase, mut level) = (Vec::new(), vec![Monomial::default()]);
        while !level.is_empty() {
            level.retain(|m| !self.leads().any(|lead| lead.divides(m)));
            level.sort();
            level.dedup();
            staircase.extend_from_slice(&level);
            within_limit!(extension_degree, staircase.len(), "the dimension of a finite algebra");
            let variables = 0..self.ring.variables();
            level = variables.flat_map(|i| level.iter().map(move |m| m.mul(&self.ring.monomial(i)))).collect();
        }
        staircase.sort();
        Ok(Some(staircase))
    }
}

/// Equations of the fibre over 0 of a Noether normalisation: a finite set that meets every component of an equidimensional
/// scheme. Random linear forms become further variables, the least ones, until the leading monomials show that the
/// scheme is finite over them.
pub(crate) fn noether_fibre<F: Field>(ring: &MultiRing<F>, equations: &[MultiPoly<F>]) -> Result<Vec<MultiPoly<F>>> {
    let (k, count) = (ring.field(), ring.variables());
    let start = Groebner::new(ring, equations)?;
    for _ in 0..NORMALISATIONS {
        let (mut ideal, mut forms) = (start.clone(), Vec::new());
        while forms.is_empty() || ideal.leads().all(|m| m.powers().any(|(i, _)| i < count)) {
            if ideal.is_integral(count) {
                return Ok([start.basis, forms].concat());
            }
            let larger = MultiRing::new(k, ideal.ring.variables() + 1);
            forms.push(ring.sum((0..count).map(|i| (ring.monomial(i), k.random()))));
            let graph = larger.sub(&forms[forms.len() - 1], &larger.variable(ideal.ring.variables()));
            ideal = Groebner::new(&larger, &[ideal.basis(), &[graph]].concat())?;
        }
    }
    Err(error!(Unsupported, "the field is too small for a linear Noether normalisation"))
}
