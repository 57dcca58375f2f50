//! A module as a Tate twist of the module of its Kummer torsors.
//!
//! An invariant of a class is a sum over the roots of unity of invariants of torsors, so it has a larger height than those.
//! Therefore the polynomial of the torsors is recognised first, and its roots are lifted further in their place.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::classes::cycles;
use super::global::Global;
use super::lifted_curve::Value;
use super::summand::Summand;
use super::torsors::Torsors;
use super::values::{Invariant, Lifting, Separated, Values, multiset};
use crate::algebra::integer;
use crate::context::{Cache, CacheMap};
use crate::error::Result;
use crate::field::{Poly, PrimeField, Residue};

/// The torsors for the engine's root of unity, on which Galois acts without the twist.
struct Untwisted<K: Global>(Arc<Torsors<K>>);

impl<K: Global> Values<K> for Untwisted<K> {
    fn signature(&self, element: usize) -> Vec<i64> {
        self.0.summands.iter().flat_map(|summand| summand.signature(element)).copied().collect()
    }

    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_> {
        Box::new(self.0.indices().map(|[s, terms, index]| Invariant { indices: [s, terms, index, 0], inner: None }))
    }

    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let [s, terms, index, _] = invariant.indices;
        self.0.summands[s].invariant(element, [terms, index], precision)
    }
}

/// The values of the torsors as roots of polynomials over k.
struct Algebraic<K: Global> {
    polynomials: Vec<Poly<K>>,
    /// The largest that they needed.
    precision: usize,
    /// For each cycle of Frobenius, the position of its polynomial and the residue at its first element.
    firsts: Vec<(usize, Residue<PrimeField>)>,
    /// For each element, its cycle and its position in that.
    origins: Vec<(usize, usize)>,
    /// By precision, and for the roots by cycle too.
    images: CacheMap<(usize, usize), Arc<Vec<Value<K>>>>,
    roots: CacheMap<(usize, usize), Value<K>>,
}

pub(super) struct Twisted<K: Global> {
    lifting: Lifting<K>,
    torsors: Arc<Torsors<K>>,
    untwisted: Separated<K>,
    algebraic: Cache<Option<Algebraic<K>>>,
}

impl<K: Global> Twisted<K> {
    /// `None` unless all summands have one twist, which is not that of mu_n.
    pub(super) fn new(lifting: &Lifting<K>, torsors: &Arc<Torsors<K>>) -> Option<Self> {
        let first = torsors.summands.first().filter(|first| first.units.len() > 1)?;
        let is_like = |other: &Summand<K>| other.kind.ring == first.kind.ring && other.units == first.units;
        (torsors.summands.iter().all(is_like) && first.kind.ring.n.is_multiple_of(torsors.classes.exponent())).then(
            || {
                let untwisted = Separated::new(Arc::new(Untwisted(torsors.clone())), torsors.classes.count());
                Self { lifting: lifting.clone(), torsors: torsors.clone(), untwisted, algebraic: Cache::default() }
            },
        )
    }

    fn recognise(&self) -> Result<Option<Algebraic<K>>> {
        let (lifting, classes, kind) = (&self.lifting, &self.torsors.classes, self.torsors.summands[0].kind);
        let Some(evaluation) = self.untwisted.evaluation(lifting) else { return Ok(None) };
        let twist = kind.ring.pow(integer::residue(lifting.at.prime.closure.q(), kind.ring.n), kind.exponent);
        let mut strata = BTreeMap::<_, Vec<_>>::new();
        for cycle in cycles(0..classes.count(), |class| classes.multiple(twist, classes.frobenius[class])) {
            strata.entry((classes.order(cycle[0]), self.untwisted.values.signature(cycle[0]))).or_default().push(cycle);
        }
        let (mut polynomials, mut firsts, mut origins) = (Vec::new(), Vec::new(), vec![(0, 0); classes.count()]);
        let reached = AtomicUsize::new(0);
        for cycles in strata.values() {
            let value = |i: usize, precision| {
                reached.fetch_max(precision, Relaxed);
                lifting.value(&*self.untwisted.values, &evaluation, cycles[i][0], precision)
            };
            for (i, cycle) in cycles.iter().enumerate() {
                let Some(first) = value(i, 1) else { return Ok(None) };
                cycle.iter().enumerate().for_each(|(times, &class)| origins[class] = (firsts.len(), times));
                firsts.push((polynomials.len(), lifting.at.residue(&first)));
            }
            let lengths: Vec<_> = cycles.iter().map(Vec::len).collect();
            let Some(f) = lifting.exact_polynomial(&lengths, &value)? else { return Ok(None) };
            polynomials.push(f);
        }
        let (precision, (images, roots)) = (reached.into_inner(), Default::default());
        Ok(Some(Algebraic { polynomials, precision, firsts, origins, images, roots }))
    }

    /// The value on a torsor of the function from which an invariant is made.
    fn inner(&self, of: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let (Lifting { k, at, .. }, own) = (&self.lifting, self.algebraic.peek().and_then(Option::as_ref));
        let Some(own) = own.filter(|_| self.untwisted.is_source_of(&self.lifting, of)) else {
            return self.untwisted.value(&self.lifting, of, element, precision);
        };
        let (cycle, times) = own.origins[element];
        let root = own.roots.get((precision, cycle), || {
            let (position, residue) = &own.firsts[cycle];
            let embed = || Arc::new(own.polynomials[*position].iter().map(k.embedding(at, precision)).collect());
            at.root(&own.images.get((precision, *position), embed), residue, precision)
        });
        Some(at.conjugate(&root, times, precision))
    }
}

impl<K: Global> Values<K> for Twisted<K> {
    fn signature(&self, element: usize) -> Vec<i64> {
        let of =
            |&(_, power): &(u64, u64)| self.untwisted.values.signature(self.torsors.classes.multiple(power, element));
        multiset(self.torsors.summands[0].units.iter().map(of).collect())
    }

    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_> {
        let inner = self.untwisted.evaluation(&self.lifting);
        let powers = 1..=if inner.is_some() { self.torsors.summands[0].kind.ring.n as usize } else { 0 };
        Box::new(powers.map(move |m| Invariant { indices: [m; 4], inner: inner.clone() }))
    }

    fn anticipate(&self) -> Result<Option<usize>> {
        Ok(self.algebraic.try_get(|| self.recognise())?.as_ref().map(|own| own.precision))
    }

    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let of = |element| self.inner(invariant, element, precision);
        self.torsors.summands[0].twisted(&self.torsors.classes, element, invariant.indices[0], precision, &of)
    }
}
