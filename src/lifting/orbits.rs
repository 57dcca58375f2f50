//! The polynomials of the Galois orbits, from the values of the classes at one prime.

use std::collections::BTreeMap;

use super::classes::{Classes, cycles};
use super::global::{Global, Prime};
use super::lifted_curve::Value;
use super::values::{Evaluation, Lifting, Values, distinct};
use crate::algebra::factor::Factor;
use crate::error::Result;
use crate::field::{Finite, Poly, PrimeField, Residue, poly};
use crate::sort::Arrange;

/// A Galois orbit. Its classes match the roots of its polynomial, and Galois acts on both alike.
pub(crate) struct Orbit<K: Global> {
    /// Monic and irreducible.
    pub(crate) polynomial: Poly<K>,
    stratum: usize,
    /// That of the values of the stratum's evaluation, and the root of a class as a polynomial in its value.
    values: Poly<K>,
    root: Poly<K>,
}

/// The order and the signature that the classes of a stratum share. So it is stable under Galois.
type Key = (u64, Vec<i64>);

/// The orbits, in terms that serve at any prime.
pub(super) struct Orbits<K: Global> {
    pub(super) all: Vec<Orbit<K>>,
    strata: Vec<(Key, Evaluation)>,
}

/// For each orbit, each class by its number with the residue of its root. Those of one orbit are distinct.
pub(super) type Roots = Vec<Vec<(usize, Residue<PrimeField>)>>;

/// A module at a prime, ready to be lifted.
pub(super) struct Evaluated<K: Global> {
    pub(super) lifting: Lifting<K>,
    pub(super) classes: Classes,
    pub(super) values: std::sync::Arc<dyn Values<K>>,
}

impl<K: Global> Evaluated<K> {
    fn strata(&self) -> BTreeMap<Key, Vec<usize>> {
        let mut strata = BTreeMap::<_, Vec<usize>>::new();
        for class in 0..self.classes.count() {
            strata.entry((self.classes.order(class), self.values.signature(class))).or_default().push(class);
        }
        strata
    }

    fn value(&self, evaluation: &Evaluation, class: usize, precision: usize) -> Option<Value<K>> {
        self.lifting.value(&*self.values, evaluation, class, precision)
    }

    fn residues(&self, evaluation: &Evaluation, classes: &[usize]) -> Option<Vec<Residue<PrimeField>>> {
        classes.iter().map(|&class| Some(self.lifting.at.residue(&self.value(evaluation, class, 1)?))).collect()
    }

    /// Whether invariants tell the classes apart at this prime.
    pub(super) fn separates(&self) -> bool {
        self.strata().values().all(|stratum| self.lifting.separate(&*self.values, stratum).is_some())
    }

    /// `None` if the prime does not suit the classes.
    pub(super) fn orbits(&self) -> Result<Option<Orbits<K>>> {
        let (Lifting { k, at, .. }, mut orbits) = (&self.lifting, Orbits { all: Vec::new(), strata: Vec::new() });
        let separate =
            |(key, stratum): (Key, Vec<usize>)| Some((key, self.lifting.separate(&*self.values, &stratum)?, stratum));
        let Some(strata) = self.strata().into_iter().map(separate).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let Some(least) = self.values.anticipate()? else { return Ok(None) };
        let lifting = Lifting { least, ..self.lifting.clone() };
        for (key, evaluation, stratum) in strata {
            let Some(residues) = self.residues(&evaluation, &stratum) else { return Ok(None) };
            let cycles = cycles(stratum.iter().copied(), |class| self.classes.frobenius[class]);
            let lengths: Vec<_> = cycles.iter().map(Vec::len).collect();
            let value = |i: usize, precision| self.value(&evaluation, cycles[i][0], precision);
            let Some(factors) = lifting.factors(&lengths, &value, &residues)? else { return Ok(None) };
            for (values, _) in factors {
                let [polynomial, root] = match values.len() {
                    2 => [poly::monomial(k, 1), Vec::new()],
                    _ => k.smaller(&values, &at.prime).unwrap_or_else(|| [values.clone(), poly::monomial(k, 1)]),
                };
                orbits.all.push(Orbit { polynomial, stratum: orbits.strata.len(), values, root });
            }
            orbits.strata.push((key, evaluation));
        }
        orbits.all.arrange_by_key(|orbit| orbit.polynomial.len());
        Ok(Some(orbits))
    }

    /// `None` unless the polynomials, which may come from another prime, tell the classes apart here.
    pub(super) fn roots(&self, orbits: &Orbits<K>) -> Option<Roots> {
        let (strata, field) = (self.strata(), self.lifting.at.level.field());
        let values = |(key, evaluation): &(Key, Evaluation)| {
            let residues = self.residues(evaluation, strata.get(key)?)?;
            (distinct(&residues) == residues.len()).then_some((&strata[key], residues))
        };
        let strata: Vec<_> = orbits.strata.iter().map(values).collect::<Option<_>>()?;
        let roots = |orbit: &Orbit<K>| {
            let ((classes, values), root) = (&strata[orbit.stratum], self.lifting.reduce(&orbit.root)?);
            let members = self.lifting.roots_among(&orbit.values, values)?;
            let roots: Vec<_> = members.iter().map(|&i| poly::eval(field, &root, &values[i])).collect();
            (distinct(&roots) + 1 == orbit.polynomial.len())
                .then(|| members.iter().map(|&i| classes[i]).zip(roots).collect())
        };
        let roots: Roots = orbits.all.iter().map(roots).collect::<Option<_>>()?;
        let classes: std::collections::BTreeSet<_> = roots.iter().flatten().map(|root| root.0).collect();
        (classes.len() == self.classes.count()).then_some(roots)
    }
}

/// Whether the polynomials factor at a prime as Frobenius permutes the classes. `None` if one is not separable there.
///
/// If primes are `scarce`, up to half the roots may coincide or be infinite. Then the others must have the degrees of some
/// of the classes.
pub(super) fn agrees<K: Global>(
    k: &K,
    orbits: &[Orbit<K>],
    prime: &Prime,
    classes: &Classes,
    scarce: bool,
) -> Option<bool> {
    let (field, x, lengths) = (prime.field(), poly::monomial(prime.field(), 1), classes.cycle_type());
    let (mut simple, mut others) = (Vec::new(), classes.count());
    for orbit in orbits {
        let f = Some(poly::trimmed(field, k.reduce_all(prime, &k.cleared(&orbit.polynomial))?))
            .filter(|f| !f.is_empty())?;
        let parts = field.squarefree(&f).into_iter().filter(|(_, multiplicity)| *multiplicity == 1);
        simple.extend(parts.map(|(part, _)| part));
    }
    others = others.checked_sub(simple.iter().map(|f| f.len() - 1).sum())?;
    (others == 0 || (scarce && 2 * others <= classes.count())).then_some(())?;
    // The numbers of roots in the fields whose degrees divide the lengths of the cycles determine the factors' degrees.
    let longest = lengths.last().copied().unwrap_or(1);
    let degrees = (1..=longest).filter(|&degree| lengths.iter().any(|length| length % degree == 0));
    let mut counts: BTreeMap<_, _> = degrees.map(|degree| (degree, 0)).collect();
    for f in &simple {
        let mut power = x.clone();
        for degree in 1..=longest {
            power = poly::pow_mod(field, &power, field.order(), f);
            if let Some(count) = counts.get_mut(&degree) {
                *count += poly::gcd(field, f, &poly::sub(field, &power, &x)).len() - 1;
            }
        }
    }
    // A simple root has the degree of its class.
    let fixed = |degree: usize| lengths.iter().filter(|&&length| degree.is_multiple_of(length)).sum::<usize>();
    Some(counts.iter().all(|(&degree, &count)| count <= fixed(degree) && fixed(degree) <= count + others))
}
