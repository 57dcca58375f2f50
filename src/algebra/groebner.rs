//! Gröbner bases over any field: Buchberger's algorithm with the criteria of Gebauer and Möller.

use std::collections::BTreeMap;

use super::multivariate::{Monomial, MultiPoly, MultiRing};
use crate::context::tick;
use crate::error::Result;
use crate::field::{Elem, Field, Ring};

/// An ideal, by its reduced Gröbner basis.
#[derive(Clone)]
pub(crate) struct Groebner<F: Field> {
    ring: MultiRing<F>,
    basis: Vec<MultiPoly<F>>,
}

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

/// The state of Buchberger's algorithm.
struct Completion<'a, F: Field> {
    ring: &'a MultiRing<F>,
    members: Vec<MultiPoly<F>>,
    /// The members whose leading monomial is a multiple of no other.
    minimal: Vec<usize>,
    pairs: Vec<Pair>,
}

impl<F: Field> Completion<'_, F> {
    fn reduce(&self, f: &[(Monomial, Elem<F>)]) -> MultiPoly<F> {
        remainder(self.ring.field(), f, &self.minimal.iter().map(|&i| &self.members[i]).collect::<Vec<_>>())
    }

    fn insert(&mut self, f: &MultiPoly<F>) -> Result<()> {
        let f = self.reduce(f);
        let Some((lead, c)) = f.first() else { return Ok(()) };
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
        self.members.push(self.ring.scale(&f, &Monomial::default(), &self.ring.field().inv(c)));
        within_limit!(terms, self.members.iter().map(Vec::len).sum::<usize>(), "the size of a Gröbner basis");
        Ok(())
    }

    /// The S-polynomial of least lcm.
    fn next(&mut self) -> Option<MultiPoly<F>> {
        let least = (0..self.pairs.len()).min_by_key(|&i| &self.pairs[i].lcm)?;
        let Pair { lcm, members } = self.pairs.swap_remove(least);
        let [f, g] = members.map(|i| {
            let member = &self.members[i];
            self.ring.scale(&member[1..], &lcm.div(&member[0].0), &self.ring.field().one())
        });
        Some(self.ring.sub(&f, &g))
    }
}

impl<F: Field> Groebner<F> {
    pub(crate) fn new(ring: &MultiRing<F>, equations: &[MultiPoly<F>]) -> Result<Self> {
        let mut state = Completion { ring, members: Vec::new(), minimal: Vec::new(), pairs: Vec::new() };
        let mut equations: Vec<_> = equations.iter().filter(|f| !f.is_empty()).collect();
        equations.sort_by_key(|f| &f[0].0);
        equations.into_iter().try_for_each(|f| state.insert(f))?;
        while let Some(f) = state.next() {
            state.insert(&f)?;
        }
        let reduced = |f: &MultiPoly<F>| f[..1].iter().cloned().chain(state.reduce(&f[1..])).collect();
        Ok(Self { ring: ring.clone(), basis: state.minimal.iter().map(|&i| reduced(&state.members[i])).collect() })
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

    /// The monomials in normal form, in increasing order, if they are finite in number.
    pub(crate) fn staircase(&self) -> Result<Option<Vec<Monomial>>> {
        let leads = || self.basis.iter().map(|f| &f[0].0);
        if !(0..self.ring.variables()).all(|i| leads().any(|m| m.powers().all(|(j, _)| j == i))) {
            return Ok(None);
        }
        let (mut staircase, mut level) = (Vec::new(), vec![Monomial::default()]);
        while !level.is_empty() {
            level.retain(|m| !leads().any(|lead| lead.divides(m)));
            level.sort();
            level.dedup();
            staircase.extend_from_slice(&level);
            within_limit!(extension_degree, staircase.len(), "the dimension of a finite algebra");
            let variables = 0..self.ring.variables();
            level = variables.flat_map(|i| level.iter().map(move |m| m.mul(&Monomial::variable(i)))).collect();
        }
        Ok(Some(staircase))
    }
}
