//! The equations of a torsor over the field of its class, by interpolation from the lifts of its conjugates.
//!
//! Equations may need more than a class: sections, a base point on each component, and for a Tate twist a root of unity.
//! That is a datum. Take a Galois orbit of data, with as few above each class as can be. Those above one class match the
//! roots of a polynomial over its field, the equation of the parameter, and numbers that commute with Galois are
//! polynomials in the root of the class and the parameter. A root of unity that the field lacks is a further variable.

mod form;
mod interpolation;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::classes::{Classes, cycles};
use super::descent::Shifts;
use super::global::Global;
use super::lifted_curve::{LiftedCurve, Value};
use super::numbers::sites;
use super::torsors::Torsors;
use super::values::{Evaluation, Lifting, distinct, with_roots};
use crate::algebra::integer;
use crate::algebra::zn::Zn;
use crate::context::CacheMap;
use crate::curve::Place;
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, PrimeField, Residue, Ring};
use form::Form;

/// The torsors of all classes at a prime, with rational witnesses.
pub(super) struct Stock<K: Global> {
    pub(super) lifting: Lifting<K>,
    pub(super) classes: Classes,
    pub(super) torsors: Arc<Torsors<K>>,
    /// Where the equations have sections. The torsors may have some where the equations have none at all.
    pub(super) marked: Vec<Place<K>>,
    /// If sums and products over the bases are taken: those of each summand that has them.
    pub(super) shifts: Option<Vec<Option<Shifts>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Datum {
    /// A class of the sheaf, and one of the torsors with sections above it.
    class: usize,
    element: usize,
    /// Its digits choose a list of bases on each curve.
    lists: usize,
    /// The power of the engine's root of unity.
    unit: u64,
}

/// A curve on which the list of bases matters, with the value of its digit.
struct Choice<K: Global> {
    curve: Arc<LiftedCurve<K>>,
    place: usize,
}

impl<K: Global> Choice<K> {
    fn list(&self, datum: Datum) -> usize {
        datum.lists / self.place % self.curve.bases.len()
    }
}

/// The data above one orbit of classes.
pub(super) struct Data<'a, K: Global> {
    pub(super) stock: &'a Stock<K>,
    /// That of the orbit, its image at each precision, and the residue of its root for each class.
    polynomial: &'a [Elem<K>],
    images: CacheMap<usize, Arc<Vec<Value<K>>>>,
    residues: BTreeMap<usize, Residue<PrimeField>>,
    /// A function that tells apart the torsors above a class.
    sections: Evaluation,
    /// One for each summand.
    forms: Vec<Form>,
    choices: Vec<Choice<K>>,
    /// The groups of roots of unity that matter, one for each prime, and the product of their orders.
    unity: Vec<Zn>,
    modulus: u64,
    /// All units, if the equations are polynomials in the root of unity; and otherwise none.
    nodes: Vec<u64>,
    /// Those of the [`Self::coordinates`] in the parameter, as indices of [`Global::small`].
    weights: Vec<usize>,
    /// The Galois orbits.
    parts: Vec<Vec<Datum>>,
}

impl<'a, K: Global> Data<'a, K> {
    /// `None` if the prime does not suit the data.
    pub(super) fn new(
        stock: &'a Stock<K>,
        polynomial: &'a [Elem<K>],
        residues: BTreeMap<usize, Residue<PrimeField>>,
    ) -> Result<Option<Self>> {
        let (torsors, mut unity) = (&*stock.torsors, BTreeMap::new());
        for ring in torsors.summands.iter().filter(|summand| summand.units.len() > 1).map(|summand| summand.kind.ring) {
            unity.entry(ring.prime).and_modify(|known: &mut Zn| *known = ring.max(*known)).or_insert(ring);
        }
        let (modulus, unity) = (unity.values().map(|ring| ring.n).product(), unity.into_values().collect());
        let above =
            residues.iter().flat_map(|(&class, root)| torsors.members[class].iter().map(|&own| (own, root.clone())));
        let (elements, roots): (Vec<_>, Vec<_>) = above.unzip();
        let Some(sections) = stock.lifting.separate_beyond(torsors, &elements, roots) else { return Ok(None) };
        let (images, forms, choices, nodes, weights, parts) = Default::default();
        let mut data = Self {
            stock,
            polynomial,
            images,
            residues,
            sections,
            forms,
            choices,
            unity,
            modulus,
            nodes,
            weights,
            parts,
        };
        data.forms = (0..torsors.summands.len()).map(|s| data.form(s)).collect();
        for (summand, form) in torsors.summands.iter().zip(&data.forms) {
            let (curve, known) = (&summand.curve, &mut data.choices);
            if matches!(form, Form::Based)
                && curve.bases.len() > 1
                && !known.iter().any(|own| Arc::ptr_eq(&own.curve, curve))
            {
                known.push(Choice {
                    curve: curve.clone(),
                    place: known.iter().map(|own| own.curve.bases.len()).product(),
                });
            }
        }
        let units: Vec<_> = (0..modulus).filter(|&unit| num_integer::gcd(unit, modulus) == 1).collect();
        // Functions whose degrees depend on the root of unity are far shorter if the field holds it.
        if modulus == 1 || !data.has_one_shape(&elements) {
            let is_split = data.split(&units)?;
            if modulus == 1 || (is_split && data.first_fibre().iter().all(|datum| datum.unit == 1)) {
                return Ok(is_split.then_some(data));
            }
        }
        data.nodes = units;
        Ok(data.split(&[1])?.then_some(data))
    }

    /// The torsors above a class that the equations tell apart.
    fn elements(&self, class: usize) -> &[usize] {
        let all = &self.stock.torsors.members[class];
        if self.stock.marked.is_empty() { &all[..1] } else { all }
    }

    fn image(&self, datum: Datum) -> Datum {
        let Stock { lifting, classes, torsors, marked, .. } = self.stock;
        let (q, class) = (integer::residue(lifting.at.prime.closure.q(), self.modulus), classes.frobenius[datum.class]);
        Datum {
            class,
            element: if marked.is_empty() { self.elements(class)[0] } else { torsors.classes.frobenius[datum.element] },
            lists: self.choices.iter().map(|own| own.curve.conjugate_list(own.list(datum), 1) * own.place).sum(),
            unit: if self.nodes.is_empty() { datum.unit * q % self.modulus } else { datum.unit },
        }
    }

    /// The polynomial of the orbit in the completion.
    fn image_of_polynomial(&self, precision: usize) -> Arc<Vec<Value<K>>> {
        let Lifting { k, at, .. } = &self.stock.lifting;
        self.images.get(precision, || Arc::new(self.polynomial.iter().map(k.embedding(at, precision)).collect()))
    }

    fn root(&self, class: usize, precision: usize) -> Value<K> {
        self.stock.lifting.at.root(&self.image_of_polynomial(precision), &self.residues[&class], precision)
    }

    /// With the root of its class, these tell a datum: a function of the sections, symmetric functions of the bases, and
    /// the roots of unity.
    fn coordinates(&self, datum: Datum, precision: usize) -> Option<Vec<Value<K>>> {
        let (Stock { lifting, torsors, marked, .. }, mut numbers) = (self.stock, Vec::new());
        if !marked.is_empty() {
            numbers.push(lifting.value(&**torsors, &self.sections, datum.element, precision)?);
        }
        for own in &self.choices {
            let (list, thetas) = (&own.curve.bases[own.list(datum)], own.curve.thetas(precision));
            for site in sites(&own.curve) {
                let roots: Vec<_> =
                    site.iter().filter(|point| list.contains(point)).map(|&point| thetas[point].clone()).collect();
                numbers.extend(with_roots(&lifting.at.ring(precision), &roots).into_iter().rev().skip(1));
            }
        }
        let unity = self.unity.iter().filter(|_| self.nodes.is_empty());
        numbers.extend(unity.map(|&order| lifting.at.root_of_unity(order, datum.unit, precision)));
        Some(numbers)
    }

    /// Finds the Galois orbits among the data with some units, and fixes the weights. False if the prime does not suit them.
    fn split(&mut self, units: &[u64]) -> Result<bool> {
        let (lifting, count) = (&self.stock.lifting, self.choices.iter().map(|own| own.curve.bases.len()));
        let (count, mut all) = (count.fold(1, usize::saturating_mul), Vec::new());
        let size = (self.residues.len() * self.elements(0).len() * units.len()).saturating_mul(count);
        within_limit!(classes, size, "the number of conjugate torsors, with their base points and roots of unity");
        for &class in self.residues.keys() {
            for (&element, &unit) in self.elements(class).iter().flat_map(|e| units.iter().map(move |unit| (e, unit))) {
                all.extend((0..count).map(|lists| Datum { class, element, lists, unit }));
            }
        }
        if size == self.residues.len() {
            self.parts = vec![all];
            return Ok(true);
        }
        let rows = all.iter().map(|&datum| self.coordinates(datum, 1)).collect::<Option<Vec<_>>>();
        let Some(rows) = rows else { return Ok(false) };
        let column = |i: usize| rows.iter().map(|row| lifting.at.residue(&row[i])).collect::<Vec<_>>();
        let mut residues: Vec<_> = all.iter().map(|datum| self.residues[&datum.class].clone()).collect();
        self.weights = (0..rows[0].len()).map(|i| lifting.refine(&mut residues, &column(i)).unwrap_or(0)).collect();
        if distinct(&residues) < size {
            return Ok(false);
        }
        let cycles = cycles(all.iter().copied(), |datum| self.image(datum));
        let value = |i: usize, precision| {
            let rest = lifting.combine(&self.weights, &self.coordinates(cycles[i][0], precision)?, precision);
            Some(lifting.at.ring(precision).add(&self.root(cycles[i][0].class, precision), &rest))
        };
        let lengths: Vec<_> = cycles.iter().map(Vec::len).collect();
        let Some(factors) = lifting.factors(&lengths, &value, &residues)? else { return Ok(false) };
        self.parts = factors.iter().map(|(_, members)| members.iter().map(|&i| all[i]).collect()).collect();
        // The root of unity is the same on a fibre that serves.
        self.weights.truncate(self.weights.len() - if self.nodes.is_empty() { self.unity.len() } else { 0 });
        Ok(true)
    }

    /// The data of a Galois orbit above a class.
    fn fibre(&self, part: usize, class: usize) -> Vec<Datum> {
        self.parts[part].iter().copied().filter(|datum| datum.class == class).collect()
    }

    /// The best Galois orbit of data that has a class with the engine's root of unity.
    pub(super) fn find(&self, class: usize) -> usize {
        let fibres = (0..self.parts.len()).map(|part| (part, self.fibre(part, class)));
        let fibres = fibres.filter(|(_, fibre)| fibre.iter().any(|datum| datum.unit == 1 % self.modulus));
        fibres.min_by_key(|(_, fibre)| (self.varying(fibre), fibre.len())).guaranteed("a class has a datum").0
    }

    fn first_fibre(&self) -> Vec<Datum> {
        let class = self.parts[0][0].class;
        self.fibre(self.find(class), class)
    }

    fn varying(&self, fibre: &[Datum]) -> usize {
        (0..self.forms.len()).filter(|&s| self.varies(s, fibre)).count()
    }

    /// The number of summands on which the Kummer function needs the parameter.
    pub(super) fn undescended(&self) -> usize {
        self.varying(&self.first_fibre())
    }
}
