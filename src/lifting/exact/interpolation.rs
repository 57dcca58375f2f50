//! The numbers of a certificate, from the lifts of the torsors of an orbit of data.

use std::collections::BTreeMap;

use super::{Data, Datum};
use crate::algebra::unity::cyclotomic;
use crate::algebra::zn::Zn;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Ring, poly};
use crate::lifting::certificate::{Certificate, Layout, Part, Sort};
use crate::lifting::classes::cycles;
use crate::lifting::global::Global;
use crate::lifting::lifted_curve::Value;
use crate::lifting::map_each;
use crate::lifting::values::{interpolate, with_roots};

/// Up to this degree of their field, numbers are shorter without a common denominator.
const SMALL_FIELD: usize = 4;

type Sorted<K> = Vec<(Sort, Value<K>)>;

impl<K: Global> Data<'_, K> {
    /// That of a summand, for the data above a class.
    fn layout(&self, s: usize, fibre: &[Datum]) -> Option<Layout> {
        let units = if self.nodes.is_empty() { &[fibre[0].unit][..] } else { &self.nodes };
        let numbers = |&unit: &u64| Some(self.torsor((s, &self.forms[s]), Datum { unit, ..fibre[0] }, 1)?.0);
        let all: Vec<_> = units.iter().map(numbers).collect::<Option<_>>()?;
        let heights: std::collections::BTreeSet<_> = all.iter().map(|own| own.shape.heights).collect();
        Some(Layout {
            heights: heights.into_iter().collect(),
            copies: all[0].copies,
            sort: if self.varies(s, fibre) { Sort::Varying } else { Sort::Fixed },
            has_sections: !self.stock.marked.is_empty(),
            has_root_of_unity: self.nodes.is_empty() && self.stock.torsors.summands[s].units.len() > 1,
        })
    }

    /// Those of each [`Part`].
    fn numbers(&self, layouts: &[Layout], datum: Datum, precision: usize) -> Option<Sorted<K>> {
        let (at, mut all) = (&self.stock.lifting.at, Vec::new());
        for (s, (summand, layout)) in self.stock.torsors.summands.iter().zip(layouts).enumerate() {
            let (numbers, times) = self.torsor((s, &self.forms[s]), datum, precision)?;
            layout.heights.contains(&numbers.shape.heights).then_some(())?;
            let listed = numbers.listed(&summand.curve, layout, precision).into_iter();
            all.extend(listed.map(|(sort, c)| (sort, at.conjugate(&c, times, precision))));
            if layout.has_root_of_unity {
                all.push((Sort::Fixed, at.root_of_unity(summand.kind.ring, datum.unit, precision)));
            }
        }
        Some(all)
    }

    /// For each of the numbers, its coefficients as a polynomial in the root of unity.
    fn in_root_of_unity(&self, layouts: &[Layout], datum: Datum, precision: usize) -> Option<Sorted<K>> {
        if self.nodes.is_empty() {
            return self.numbers(layouts, datum, precision);
        }
        let (at, ring) = (&self.stock.lifting.at, self.stock.lifting.at.ring(precision));
        let part = |unit: u64, order: Zn| at.root_of_unity(order, unit * order.inv(self.modulus / order.n), precision);
        let node =
            |&unit: &u64| self.unity.iter().fold(ring.one(), |product, &order| ring.mul(&product, &part(unit, order)));
        let nodes: Vec<_> = self.nodes.iter().map(node).collect();
        let numbers = self.nodes.iter().map(|&unit| self.numbers(layouts, Datum { unit, ..datum }, precision));
        let (numbers, cyclotomic) = (numbers.collect::<Option<Vec<_>>>()?, with_roots(&ring, &nodes));
        let values = |(own, node): (&Sorted<K>, &Value<K>)| {
            let scale = at.inverse(&poly::eval(&ring, &poly::derivative(&ring, &cyclotomic), node), precision);
            own.iter().map(|(_, c)| ring.mul(c, &scale)).collect()
        };
        let rows = interpolate(&ring, &cyclotomic, &nodes, &numbers.iter().zip(&nodes).map(values).collect::<Vec<_>>());
        let coefficients = |(i, &(sort, _)): (usize, &(Sort, _))| rows.iter().map(move |row| (sort, row[i].clone()));
        Some(numbers[0].iter().enumerate().flat_map(coefficients).collect())
    }

    /// The equation of the parameter for the data above a class, and then each of those coefficients, as a polynomial in the
    /// parameter if it varies.
    fn in_parameter(&self, layouts: &[Layout], fibre: &[Datum], precision: usize) -> Option<Sorted<K>> {
        let (lifting, ring) = (&self.stock.lifting, self.stock.lifting.at.ring(precision));
        let parameter = |&datum: &Datum| match fibre {
            [_] => Some(ring.zero()),
            _ => Some(lifting.combine(&self.weights, &self.coordinates(datum, precision)?, precision)),
        };
        let parameters: Vec<_> = fibre.iter().map(parameter).collect::<Option<_>>()?;
        let numbers = fibre.iter().map(|&datum| self.in_root_of_unity(layouts, datum, precision));
        let (numbers, equation) = (numbers.collect::<Option<Vec<_>>>()?, with_roots(&ring, &parameters));
        let varying =
            |own: &Sorted<K>| own.iter().filter(|(sort, _)| *sort == Sort::Varying).map(|c| c.1.clone()).collect();
        let rows = interpolate(&ring, &equation, &parameters, &numbers.iter().map(varying).collect::<Vec<_>>());
        let mut rows: Vec<_> = rows.into_iter().map(Vec::into_iter).collect();
        let mut all: Vec<_> = equation[..fibre.len()].iter().map(|c| (Sort::Whole, c.clone())).collect();
        for (sort, c) in numbers.into_iter().next()? {
            match sort {
                Sort::Varying => all.extend(rows.iter_mut().filter_map(Iterator::next).map(|c| (sort, c))),
                _ => all.push((sort, c)),
            }
        }
        Some(all)
    }

    /// For each of those, its coefficients as a polynomial in b, highest first. Unless they `are_whole`, that is their
    /// product with the derivative of the modulus.
    fn in_b(&self, (layouts, part): (&[Layout], usize), are_whole: bool, precision: usize) -> Option<Vec<Value<K>>> {
        let (lifting, ring) = (&self.stock.lifting, self.stock.lifting.at.ring(precision));
        let cycles = cycles(self.residues.keys().copied(), |class| self.stock.classes.frobenius[class]);
        let row = |i: usize| {
            let root = self.root(cycles[i][0], precision);
            let cofactor = poly::div_rem(&ring, &self.image_of_polynomial(precision), &poly::linear(&ring, &root)).0;
            let scale = lifting.at.inverse(&poly::eval(&ring, &cofactor, &root), precision);
            let scaled = |(sort, c)| if are_whole || sort == Sort::Whole { ring.mul(&c, &scale) } else { c };
            let numbers = self.in_parameter(layouts, &self.fibre(part, cycles[i][0]), precision)?;
            Some((numbers.into_iter().map(scaled).collect::<Vec<_>>(), cofactor))
        };
        let stage = format!("lifting a torsor to precision {precision}");
        let rows = map_each(&stage, cycles.len(), &row).into_iter().collect::<Option<Vec<_>>>()?;
        let (count, degree, mut by_length) = (rows[0].0.len(), self.residues.len(), BTreeMap::<usize, Vec<_>>::new());
        cycles.iter().zip(&rows).for_each(|(cycle, row)| by_length.entry(cycle.len()).or_default().push(row));
        let coefficient = |i: usize| {
            let sums = by_length.iter().flat_map(|(&length, rows)| {
                let sum = ring.dot(
                    rows.iter().map(|(numbers, cofactor)| (&numbers[i / degree], &cofactor[degree - 1 - i % degree])),
                );
                lifting.conjugates(sum, length, precision)
            });
            sums.fold(ring.zero(), |sum, c| ring.add(&sum, &c))
        };
        Some(map_each("interpolating a torsor", count * degree, &coefficient))
    }

    /// The equations for an orbit of data, not yet verified.
    pub(in crate::lifting) fn certificate(&self, part: usize) -> Result<Option<Certificate<K>>> {
        let (lifting, fibre) = (&self.stock.lifting, self.fibre(part, self.parts[part][0].class));
        let layouts = (0..self.forms.len()).map(|s| self.layout(s, &fibre)).collect::<Option<Vec<_>>>();
        let (Some(layouts), are_whole) = (layouts, self.residues.len() <= SMALL_FIELD) else { return Ok(None) };
        let images = |precision| self.in_b((&layouts, part), are_whole, precision);
        let Some(coefficients) = lifting.recognise(&images)? else { return Ok(None) };

        let (k, field) = (&lifting.k, Extension::new(&lifting.k, self.polynomial.to_vec()));
        let mut numbers = coefficients.chunks(field.degree()).map(|c| field.element(c.iter().rev().cloned().collect()));
        let inner = Extension::new(&field, numbers.by_ref().take(fibre.len()).chain([field.one()]).collect());
        let unity = if self.nodes.is_empty() { 1 } else { self.modulus };
        let cyclotomic = if unity == 1 { poly::monomial(k, 1) } else { cyclotomic(k, unity) };
        let scalars =
            Extension::new(&inner, poly::map(&inner, &cyclotomic, |c| inner.constant(field.constant(c.clone()))));
        let mut next = |sort: Sort| {
            let length = if sort == Sort::Varying { fibre.len() } else { 1 };
            let mut number = || numbers.next().guaranteed("a certificate has the numbers of its layout");
            scalars.element(
                (0..scalars.degree()).map(|_| inner.element((0..length).map(|_| number()).collect())).collect(),
            )
        };
        let summands = self.stock.torsors.summands.iter().zip(layouts);
        let parts =
            summands.map(|(own, layout)| Part::read((&own.curve.support, own.kind), &scalars, layout, &mut next));
        let denominator = if are_whole { field.one() } else { field.element(poly::derivative(k, field.modulus())) };
        Ok(Some(Certificate { parts: parts.collect(), scalars: scalars.clone(), unity, denominator }))
    }
}
